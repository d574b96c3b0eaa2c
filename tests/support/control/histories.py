"""Random histories of a bench: sensor faults, wild readings, lost polls, reboots, restarts, amendments and people."""

import random
from contextlib import suppress

from config.errors import BadInput
from daq.control.requests import Request, Source
from tests.support.control.guarantees import LEAK_DELAY, Guarantees, Profile
from tests.support.control.plants import Loop, Oven, dead, stuck_at
from tests.support.control.rig import Rig

POLLS = 240
_MISHAP_EVERY = 12
_SENSORS = {"oven": ["oven.t", "probe.rh", "floor.wet"], "pump": ["loop.p_in", "loop.p_out", "loop.flow", "floor.wet"]}


def _interlock(plant, safe):
    values = ", ".join(f'"{channel}" = "{value}"' for channel, value in safe.items())
    rule = f'[rules.leak]\nchannel = "floor.wet"\nabove = 0.5\ndelay = "{LEAK_DELAY * plant.poll} s"\n'
    rule += 'kind = "stop"\nbench = "pump"\n' if plant.name == "pump" else ""
    return rule + f'[interlocks.off]\ncriterion = "leak"\nset = {{ {values} }}\n'


def _oven_profile(chance):
    """The history begins a little before the second segment."""
    temperatures = [chance.randrange(-10, 86) for _ in range(2)]
    humidities = [chance.randrange(20, 90) for _ in range(2)]
    segments = ", ".join(
        f'{{ duration = "12 h", temperature = "{t} degC", humidity = "{h} %" }}'
        for t, h in zip(temperatures, humidities, strict=True)
    )
    keys = f'profile = {{ segments = [{segments}], ramp = "2 K/min" }}\nat_end."oven.sp" = "23 degC"'
    spans = {"oven.sp": tuple(temperatures), "oven.rhsp": tuple(humidities)}
    return keys, Profile(spans, {"oven.sp": 23, "oven.rhsp": 50}, {"oven.sp": 20})


def _pump_profile(chance):
    speeds = [chance.randrange(1800, 3300, 100) for _ in range(3)]
    aims = [f'pressure = "{chance.choice([90, 150, 220])} mmHg"' for _ in range(2)] + ['flow = "2 L/min"']
    steps = ", ".join(f'{{ duration = "50 s", {aim}, speed = "{n} rpm" }}' for aim, n in zip(aims, speeds, strict=True))
    keys = f'reference_curve = "curve.csv"\nprogram.steps = [{steps}]'
    spans = {"drive.rpm": tuple(speeds), "valve.open": (5, 100)}
    return keys, Profile(spans, {"drive.rpm": 0, "valve.open": 100}, {"drive.rpm": 0})


class History:
    """Its mishaps are its methods that begin with `a_`."""

    def __init__(self, folder, seed):
        self.chance = chance = random.Random(seed)
        is_oven = seed % 2 == 0
        plant = Oven(seed, at=float(chance.randrange(0, 70))) if is_oven else Loop(seed, chance.choice([0.0, 2400.0]))
        self._new_profile = _oven_profile if is_oven else _pump_profile
        keys, profile = self._new_profile(chance)
        self._tables = _interlock(plant, profile.safe)
        self.plant, self.rig = plant, Rig(folder, plant, keys, self._tables)
        self.rig.changed_behind_its_back = set()
        self.guarantees = Guarantees(self.rig, profile)
        self._power_on_values = dict(plant.settings)
        self._mendings = []
        self._is_mounted = False
        self._service = None
        self._rogue = []
        take = plant.take
        plant.take = lambda channel, value: (take(channel, value), self.guarantees.note_change(channel))
        self._mishaps = [getattr(self, name) for name in sorted(dir(self)) if name.startswith("a_")]

    def play(self):
        try:
            self.a_mount_or_unmount()
            self.a_start()
            for poll in range(POLLS):
                self._one_poll(poll)
        finally:
            self.rig.kill_service()
        return self.guarantees.seen

    def _one_poll(self, poll):
        self._poll = poll
        for _, mend in [each for each in self._mendings if each[0] == poll]:
            mend()
        if self.chance.random() < 1 / _MISHAP_EVERY:
            self.chance.choice(self._mishaps)()
        elif self.guarantees.program != "running" and self.chance.random() < 0.05:
            self.a_reset()
            self.a_start()
        self._watch_the_service()
        self.rig.tick()
        self._watch_the_service()
        self._rogue.clear()
        self.guarantees.check_poll()

    def _watch_the_service(self):
        service = self.rig.service
        if service is not self._service:
            self._service = service
            self.guarantees.forget_the_polls()
            if service:
                controller = service.writer._controller
                honest = controller.requests
                controller.requests = lambda: iter([*honest(), *self._rogue])

    def _for_a_while(self, mend, longest=40):
        self._mendings.append((self._poll + self.chance.randint(1, longest), mend))

    def _act(self, action, *arguments, **options):
        """Gives whether it was accepted."""
        self.guarantees.read_the_ledger()
        with suppress(BadInput):
            self.rig.act(action, *arguments, **options)
            return True
        return False

    def _any_setting(self):
        channel = self.chance.choice(list(self.plant.limits))
        low, high = self.plant.limits[channel]
        return channel, float(self.chance.choice([low, self.chance.randint(low, high)]))

    def _fault(self, channel, fault, longest):
        self.plant.faults[channel] = fault
        self.guarantees.disturb()
        self._for_a_while(lambda: self.plant.faults.pop(channel, None), longest)

    def a_sensor_fault(self):
        channel = self.chance.choice(_SENSORS[self.plant.name])
        now = self.plant.measure(channel)
        wrong = [stuck_at(now), stuck_at(0.0), stuck_at(3276.7), lambda true: true / 2, lambda true: true + 0.8]
        # An inlet that reads low hides an outlet that does, by as much.
        can_lie = channel != "floor.wet" and not self.plant.faults.keys() & {"loop.p_in", "loop.p_out", "loop.flow"}
        self._fault(channel, self.chance.choice([dead, *wrong * can_lie]), 100)

    def a_wild_reading(self):
        channel = self.chance.choice([*_SENSORS[self.plant.name][:-1], *self.plant.limits])
        self._fault(channel, stuck_at(self.chance.uniform(-300, 900)), 1)

    def a_lossy_link(self):
        self.rig.loss = self.chance.choice([0.03, 0.3])
        self._for_a_while(lambda: setattr(self.rig, "loss", 0.0), 100)

    def a_dead_device(self):
        device = self.chance.choice(list(self.rig.station.devices))
        self.rig.unreachable.add(device)
        self._for_a_while(lambda: self.rig.unreachable.discard(device))

    def _set_at_the_instrument(self, channel, value):
        low, high = self.plant.limits[channel]
        recent = [self.plant.settings[channel], *self.rig.written(channel)[-3:]]
        margin = 0.02 * (high - low)
        is_far = not min(recent) - margin <= value <= max(recent) + margin
        self.plant.settings[channel] = value
        self.rig.changed_behind_its_back.add(channel)
        self.guarantees.set_at_the_instrument(channel, value, is_far=is_far)
        self.guarantees.disturb()

    def a_reboot(self):
        for channel, value in self._power_on_values.items():
            self._set_at_the_instrument(channel, value)

    def a_hand_at_the_instrument(self):
        self._set_at_the_instrument(*self._any_setting())

    def a_clamp(self):
        self.plant.clamp = self.chance.choice([5, 100])
        self.guarantees.disturb()
        self._for_a_while(lambda: setattr(self.plant, "clamp", 0.0))

    def a_leak(self):
        self.plant.wet = 1.0
        self._for_a_while(lambda: setattr(self.plant, "wet", 0.0))

    def a_restart(self):
        self.rig.kill_service()
        self._for_a_while(lambda: self.rig.service or self.rig.start_service(), 10)

    def a_kill_in_a_write(self):
        self.rig.kill_next_write = self.chance.choice(["before", "after"])

    def a_new_profile(self):
        keys, profile = self._new_profile(self.chance)
        self.rig.configure(keys, self._tables)
        self._act("amend", "s", "Changed", [self.plant.name])
        self.rig.restart()
        self.guarantees.profile = profile

    def a_program_gone_wrong(self):
        """The gate must not rest on the good behaviour of those who ask."""
        channel, value = self._any_setting()
        near = self.plant.settings[channel] + self.chance.choice([-1, 1]) * self.chance.choice([0.6, 3, 20])
        self._rogue.append(
            Request(channel, round(self.chance.choice([value, near]), 1), Source.PROGRAM, self.plant.name)
        )
        self._mendings += [(self._poll + 1, self.a_program_gone_wrong)] * (self.chance.random() < 0.9)

    def a_safeguard_gone_wrong(self):
        channel, value = self._any_setting()
        beyond = self.chance.choice([-100.0, 5000.0])
        asked = [(value, Source.INTERLOCK), (beyond, Source.CEILING)] + [(value, Source.CEILING)] * (
            channel != "oven.sp"
        )
        self._rogue += [Request(channel, each, source, self.plant.name) for each, source in asked]

    def a_start(self):
        is_paused = self.guarantees.program == "paused"
        seconds = 0.0 if is_paused or self.plant.name == "pump" else 12 * 3600.0 - self.chance.randrange(1200)
        if self._act("command_program", self.plant.name, "start", "", seconds) or self._act(
            "command_program", self.plant.name, "start"
        ):
            self.guarantees.started()

    def a_pause(self):
        if self._act("command_program", self.plant.name, "pause"):
            self.guarantees.halt()

    def a_stop(self):
        if self._act("command_program", self.plant.name, "stop"):
            self.guarantees.stopped()

    def a_maintenance(self):
        self._act("begin_maintenance", self.plant.name, 600, "Work")
        self.guarantees.halt()

    def a_mount_or_unmount(self):
        if self._is_mounted:
            self._act("unmount", self._is_mounted)
            self.guarantees.halt()
            self._is_mounted = False
        else:
            name = f"S{self.rig.seconds:g}"
            position = "a" if self.plant.name == "oven" else None
            self._is_mounted = self._act("mount", "s", self.plant.name, position, name) and name

    def a_set(self):
        channel, value = self._any_setting()
        self._act("ask_to_write", channel, value, "Why", 2**62, without_feedback=self.chance.random() < 0.2)
        self.guarantees.set_by_hand(channel)

    def a_reset(self):
        if self.guarantees.is_tripped and self._act("reset_interlock", "off", "Dry"):
            self.guarantees.reset()
            self.guarantees.read_the_ledger()


def play(folder, seed):
    """Raises Broken, or gives how often each thing was written and refused."""
    folder.mkdir()
    return History(folder, seed).play()
