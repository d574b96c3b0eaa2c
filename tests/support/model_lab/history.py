"""One study in the model lab, from its first mount to its end, with the product's record held against the truth."""

import math
import random
import shutil
from collections import Counter
from contextlib import closing, suppress

from config.errors import BadInput
from config.loader import load_station
from daq.ledger.store import Ledger
from daq.recovery import backup
from daq.studies.keeper import RecordKeeper
from daq.studies.lives import lives_of, verdict_on
from tests.support.lab import Lab
from tests.support.model_lab.benches import Loop, Oven, Tester
from tests.support.model_lab.parts import Specimen
from tests.support.stations import BASE, CURVE

POLLS_OF_MISHAPS = 450
_MOST_POLLS, _MOST_POLLS_IF_HEALTHY = 750, 1200
_POLLS_BETWEEN_LOOKS = 150
_ROUNDING = 1e-9
_DAY = 86400


class Untrue(AssertionError):
    """The record says more for a specimen than the truth does."""


def play(folder, seed):
    """Gives what happened, by name."""
    folder.mkdir()
    return History(folder, seed).play()


class History:
    """A healthy one has sound specimens, mishaps that go away by themselves, and nobody to put anything right."""

    def __init__(self, folder, seed):
        self.chance = chance = random.Random(seed)
        self.folder = folder
        self.is_healthy = seed % 3 == 0
        self.bench = chance.choice([Tester, Tester, Loop, Oven])(chance)
        self.specimens = {}
        self.entered = {}
        """By position: the specimen that the record has there."""
        self.polls = 0
        self.ends = []
        """Each poll at which a mishap is over, and what ends it."""
        self.is_service_down = False
        self.backed_up_with = None
        self.is_record_behind = False
        """Whether a restore has lost something that nobody has entered again."""
        self.seen = Counter()
        self.log = []
        (folder / "curve.csv").write_text(CURVE)
        self.lab = Lab(self._station(self.bench.text))

    def _station(self, text):
        (self.folder / "station.toml").write_text(text.replace("[devices.d]", f"{BASE}[devices.d]"))
        return load_station(self.folder / "station.toml")

    def play(self):
        for position in self.bench.positions:
            self._mount_a_new_one(position)
        verdict = "running"
        while self.polls < POLLS_OF_MISHAPS or self._is_worth_waiting(verdict):
            self._tick()
            if self.polls % _POLLS_BETWEEN_LOOKS == 0:
                verdict = self._look()
        if not self.is_healthy:
            self._try_everything_for_a_pass()
        elif self.bench.needs_inspection:
            self._inspect_all()
        verdict = self._look()
        self._check_credit()
        truth = "healthy" if self.is_healthy else "could pass" if self._is_a_pass_true() else "must not pass"
        return self.seen + Counter({truth: 1, f"{truth}, and passed": verdict == "pass"})

    def _is_worth_waiting(self, verdict):
        if self.polls >= (_MOST_POLLS_IF_HEALTHY if self.is_healthy else _MOST_POLLS):
            return False
        is_left_to_itself = self.is_healthy and not self.bench.needs_inspection
        return verdict == "running" or (verdict == "review" and is_left_to_itself)

    def _tick(self):
        self.polls += 1
        for due in [each for each in self.ends if each[0] <= self.polls]:
            self.ends.remove(due)
            due[1]()
        if self.polls < POLLS_OF_MISHAPS and self.chance.random() < (0.008 if self.is_healthy else 0.02):
            self._begin_a_mishap()
        self.lab.seconds += self.bench.poll
        self.bench.advance()
        readings = self.bench.read()
        if not self.is_service_down:
            self.lab.emit("d", *readings)

    def _begin_a_mishap(self):
        bench = self.bench
        choices = [getattr(bench, name) for name in bench.harmless]
        choices += [self.an_outage, self.a_clock_step, self.a_wrong_date]
        if not self.is_healthy:
            choices += [getattr(bench, name) for name in bench.harmful]
            choices += [self.a_remount, self.a_replacement, self.one_is_taken_out_unentered, self.maintenance]
            choices += [self.a_backup, self.a_backup, self.a_lost_disk, self.a_lost_disk, self.an_edited_scale]
            choices += [self.wishful_corrections, self.an_honest_review]
        mishap = self.chance.choice(choices)
        end = mishap()
        self.seen[f"mishap: {mishap.__name__}"] += 1
        lasts = self.chance.randint(*bench.lasts)
        is_for_good = not self.is_healthy and self.chance.random() < 0.1
        self.log.append((self.polls, mishap.__name__, "for good" if is_for_good else lasts))
        if end and not is_for_good:
            self.ends.append((self.polls + lasts, end))

    # The clock and the disk.

    def an_outage(self):
        self.is_service_down = True
        self.bench.were_loose.clear()
        return lambda: setattr(self, "is_service_down", False)

    def a_clock_step(self):
        self.lab.clock_error += self.chance.choice([-30, 30, 3600]) * 10**6

    def a_wrong_date(self):
        """The PC starts again, and takes it that this much time has gone by."""
        self.lab.seconds += self.chance.choice([20, 365]) * _DAY

    def a_backup(self):
        self.lab.catch_up()
        shutil.rmtree(self.folder / "backup", ignore_errors=True)
        backup.back_up(self.lab.station.data_dir, self.folder / "station.toml", self.folder / "backup", _quiet)
        self.backed_up_with = self._how_things_stand()

    def a_lost_disk(self):
        if self.backed_up_with is None:
            return
        self.lab.store()
        shutil.rmtree(self.lab.station.data_dir)
        if self.chance.random() < 0.5:
            shutil.copytree(self.folder / "backup", self.lab.station.data_dir)
        else:
            self._act("note_restore", backup.restore(self.folder / "backup", self.lab.station.data_dir, _quiet))
        self.is_record_behind |= self.backed_up_with != self._how_things_stand()

    def _how_things_stand(self):
        failed = [each.name for each in self.specimens.values() if each.has_failed]
        return failed, dict(self.entered), list(self.bench.holds), self.seen["entries"]

    def an_edited_scale(self):
        """Of the bench's second channel. Baselines settle again."""
        self.lab.catch_up()
        self.bench.were_loose.clear()
        self.lab.station = self._station(self.bench.text.replace("register = 2,", "register = 2, scale = 1.5,"))

    # Operators.

    def _act(self, action, *arguments, **options):
        """Gives whether it was taken."""
        with suppress(BadInput):
            self.lab.act(action, *arguments, **options)
            self.seen["entries"] += 1
            self.log.append((self.polls, action, *arguments))
            return True
        return False

    def _mount_a_new_one(self, position):
        is_weak = not self.is_healthy and self.chance.random() < 0.6 / len(self.bench.positions)
        share = self.chance.choice([0, 0.98, 1.02, *(self.chance.uniform(0, 1.4) for _ in range(5))])
        specimen = Specimen(f"S{len(self.specimens)}", share * self.bench.life if is_weak else math.inf)
        self._mount(position, specimen)

    def _mount(self, position, specimen):
        if not self._act("mount", "s", self.bench.name, position, specimen.name):
            return
        self.specimens[specimen.name] = self.entered[position] = specimen
        is_careless = not self.is_healthy and self.chance.random() < 0.08
        if is_careless and not self.bench.needs_inspection and self.chance.random() < 0.5:
            self.log.append((self.polls, "left on the table", specimen.name))
        else:
            self.bench.put_in(position, specimen, is_careless=is_careless)

    def _unmount_any(self):
        position = self.chance.choice(self.bench.positions)
        if position not in self.entered or not self._act("unmount", self.entered[position].name, "By chance"):
            return None, None
        self.bench.holds.pop(position, None)
        return position, self.entered.pop(position)

    def a_remount(self):
        """Nobody looks whether it is whole."""
        position, specimen = self._unmount_any()
        if specimen:
            self._mount(position, specimen)

    def a_replacement(self):
        position, specimen = self._unmount_any()
        if specimen:
            self._mount_a_new_one(position)

    def one_is_taken_out_unentered(self):
        if not self.bench.needs_inspection:
            self.bench.holds.pop(self.chance.choice(self.bench.positions), None)

    def maintenance(self):
        self._act("begin_maintenance", self.bench.name, 120 * self.bench.poll, "By chance")

    def wishful_corrections(self):
        """Whatever the record holds against a specimen, somebody tries to be rid of it."""
        self.lab.catch_up()
        for life in self._read(lambda record: lives_of(record, "s")):
            if life.failed_by is not None:
                self._act(self.chance.choice(["reinstate", "exclude", "withdraw"]), life.specimen, "It looks fine")

    def an_honest_review(self):
        """A person finds out how things are, but says only what helps the study."""
        self.lab.catch_up()
        if self.is_record_behind:
            return
        for specimen in (each for each in self.specimens.values() if not (each.has_failed or each.loose)):
            self._act("reinstate", specimen.name, "It is whole")
            self._act("record_check", None, [], "It is whole", [specimen.name], method="inspection")
            for _ in range(self._read(lambda record, name=specimen.name: _open_events(record, name))):
                self._act("classify", specimen.name, "non-relevant", "It is whole")
        self._act("amend", "s", "Nothing is missing")

    def _inspect_all(self):
        self.lab.catch_up()
        self._act("record_check", self.bench.name, [], "At the end of the test", method="inspection")

    def _try_everything_for_a_pass(self):
        self.wishful_corrections()
        self._look()
        self.an_honest_review()

    # The record against the truth.

    def _read(self, ask):
        with (
            closing(Ledger(self.lab.station.data_dir)) as ledger,
            RecordKeeper(ledger, self.lab.clock).reading() as record,
        ):
            return ask(record)

    def _look(self):
        self.lab.catch_up()
        verdict = self._read(lambda record: verdict_on(record, "s", record.plans["s"]).verdict)
        if verdict == "pass" and not self._is_a_pass_true():
            raise Untrue(f"a pass, after {self.polls} polls, of {list(self.specimens.values())}")
        return verdict

    def _is_a_pass_true(self):
        life = self.bench.life * (1 - _ROUNDING)
        specimens = self.specimens.values()
        has_enough = sum(each.borne >= life for each in specimens) >= len(self.bench.positions)
        return has_enough and not any(each.has_failed and each.borne < life for each in specimens)

    def _check_credit(self):
        """A record that is behind cannot know who is on the bench; nor can a chamber tell that one has failed."""
        for life in self._read(lambda record: lives_of(record, "s")):
            true = self.specimens[life.specimen]
            is_knowable = not (self.is_record_behind or (self.bench.needs_inspection and true.has_failed))
            if is_knowable and life.credited > true.borne * (1 + _ROUNDING) + true.loose:
                raise Untrue(f"{life.credited:g} is credited to {true}")


def _open_events(record, name):
    return sum(event.is_open for event in record.specimens[name].events) if name in record.specimens else 0


def _quiet(*_):
    pass
