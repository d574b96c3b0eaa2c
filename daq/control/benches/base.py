"""What the control of a chamber and of a pump have in common: the phases of a program, and who may halt it."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping

from config.endings import ending_of
from config.sections.benches import ROLE_UNITS
from config.station import Station
from config.values.units import Conversion, conversion
from daq.control.benches.set_points import SetPoints
from daq.control.events import Paused
from daq.control.gate import Hazard, Mandate, SafeValue, Span
from daq.control.memory import Memory, Phase, ProgramMemory, SetPoint
from daq.control.readings import Readings
from daq.control.requests import Request, Source
from daq.control.situation import Command, Progress, Situation

_AFTER_A_COMMAND: dict[tuple[str, Phase], Phase] = {
    ("pause", "idle"): "paused",
    ("pause", "running"): "paused",
    ("stop", "running"): "ending",
    ("stop", "paused"): "ending",
}
"""A start leads to `running` from any phase. What is not listed changes nothing."""
_HALTED: dict[Phase, str] = {"idle": "is not running", "paused": "is paused"}


class BenchControl(ABC):
    """Knows one bench's feedback, and asks for what its program wants. It never writes."""

    def __init__(self, station: Station, name: str, memory: Memory, readings: Readings) -> None:
        self.name = name
        self._memory = memory.programs.setdefault(name, ProgramMemory())
        self._readings = readings
        self._roles = station.benches[name].roles
        self._units = {
            role: conversion(station.channel(channel).unit, ROLE_UNITS[role]) if role in ROLE_UNITS else Conversion()
            for role, channel in self._roles.items()
        }
        writable = {channel: station.channel(channel).writable for channel in self._roles.values()}
        self._limits = {channel: Span(limits.min, limits.max) for channel, limits in writable.items() if limits}
        self.patience = max(map(readings.stale_after, station.benches[name].judged_roles.values()))
        """For how long it may be blind before that is news."""
        self.driven = station.driven_by(name)
        self._ending = ending_of(station, name)
        self.set_points = SetPoints(self._memory.set_points, self._limits, readings)
        self._has_looked = False
        self._seconds: float | None = None
        """Into the program, while the monitor runs it."""

    @abstractmethod
    def observe(self, fresh: set[str], steady: float) -> None:
        """These channels have just had a good reading."""

    @abstractmethod
    def hazard(self, channel: str, source: Source) -> Hazard | None:
        """None for a channel that is not one of its set points."""

    @abstractmethod
    def blind(self) -> str | None:
        """Why its feedback cannot be trusted. The words stay the same while the cause does."""

    @abstractmethod
    def _profile_span(self, channel: str) -> Span | None:
        """None for a channel to which the program gives no value while it runs."""

    @abstractmethod
    def _reach(self, channel: str, point: SetPoint) -> Span:
        """How far the program may move a channel now."""

    @abstractmethod
    def _running_requests(self, seconds: float) -> Iterator[Request]:
        """What the program wants at this place in it."""

    @abstractmethod
    def _step_towards(self, channel: str, target: float) -> Iterator[Request]:
        """The next write on the way there, if one is due."""

    @property
    def phase(self) -> Phase:
        return self._memory.phase

    @property
    def is_active(self) -> bool:
        return bool(self.driven) and self.phase in ("running", "ending")

    @property
    def to_end(self) -> list[str]:
        return list(self._memory.to_end)

    def must_see(self) -> bool:
        """Whether a person is to be told when it is blind."""
        return self.is_active

    def review(self, situation: Situation, progress: Progress | None, safe: Mapping[str, SafeValue]) -> Paused | None:
        """Brings the program's phase up to date."""
        if not self.driven:
            return None
        self._obey(situation.commands.get(self.name, Command()))
        self._follow_the_monitor(progress)
        changed = self._changed_at_the_instrument()
        if self.phase == "ending":
            by_hand = {c for c in self.driven if situation.set_by_hand.get(c, 0) > self._memory.ended_under}
            self._go_on_ending(but={*changed, *by_hand, *safe})
        if self.phase != "running":
            return None
        for channel, value in changed.items():
            self.set_points.give_up(channel)
            return self.pause(f"{channel} was set to {value:g} at the instrument, or the instrument restarted.")
        return None

    def _changed_at_the_instrument(self) -> dict[str, float]:
        changed = {}
        for channel in self._watched():
            value = self.set_points.follow(channel)
            if value is not None:
                changed[channel] = value
        return changed

    def _obey(self, command: Command) -> None:
        memory = self._memory
        is_first_look = not self._has_looked
        self._has_looked = True
        if command.entry == memory.command:
            return
        has_missed_a_start = command.last_start > memory.command
        memory.command = command.entry
        if command.word == "start":
            self._start(was_given_unseen=is_first_look)
            return
        if has_missed_a_start and (command.word, memory.phase) == ("pause", "ending"):
            self._start(was_given_unseen=is_first_look)
        phase = _AFTER_A_COMMAND.get((command.word, memory.phase))
        if memory.phase == "paused":  # A person may have set anything meanwhile.
            self.set_points.forget()
        if phase == "ending":
            self._begin_ending()
        elif phase:
            memory.phase = phase

    def _start(self, *, was_given_unseen: bool) -> None:
        """If the service was stopped, nobody knows whether a change at the instrument came before the start."""
        self._memory.phase = "running"
        self._memory.has_run = False
        self._memory.to_end = []
        if not was_given_unseen:
            self.set_points.forget()

    def _follow_the_monitor(self, progress: Progress | None) -> None:
        memory = self._memory
        self._seconds = None
        if memory.phase != "running" or progress is None or progress.command != memory.command:
            return
        if progress.state == "running":
            memory.has_run = True
            self._seconds = progress.seconds
        elif progress.state == "finished" and memory.has_run:
            self._begin_ending()
        elif progress.state == "finished":  # Before Runout kept these notes. Who knows what has been set since?
            memory.phase = "idle"

    def _begin_ending(self) -> None:
        self._memory.phase = "ending"
        self._memory.ended_under = self._memory.command
        self._memory.to_end = list(self._ending)

    def _go_on_ending(self, but: set[str]) -> None:
        """A channel that a person or an interlock has taken is left to them."""
        memory = self._memory
        left = [channel for channel in memory.to_end if channel in self._ending and channel not in but]
        memory.to_end = [channel for channel in left if not self._has_ended(channel)]
        if not memory.to_end:
            memory.phase = "idle"
            self.set_points.forget()

    def _has_ended(self, channel: str) -> bool:
        return self.set_points.is_at(channel, self._ending[channel])

    def pause(self, reason: str) -> Paused | None:
        if self.phase != "running":
            return None
        self._memory.phase = "paused"
        self._seconds = None
        return Paused(self.name, self._memory.command, reason)

    def _watched(self) -> list[str]:
        """The channels that the program is in charge of now."""
        if self.phase == "running":
            return [channel for channel in self.driven if self._profile_span(channel)]
        return self._memory.to_end if self.phase == "ending" else []

    def requests(self, safe: Mapping[str, SafeValue]) -> Iterator[Request]:
        if self._seconds is not None:
            yield from self._running_requests(self._seconds)
        if self.phase == "ending":
            for channel in self._memory.to_end:
                yield from self._step_towards(channel, self._ending[channel])

    def mandate(self, channel: str) -> Mandate:
        halted = _HALTED.get(self.phase)
        if halted:
            return Mandate(halted=f"the program of {self.name} {halted}")
        if channel not in self._watched():
            return Mandate(halted=f"the program of {self.name} has no value for {channel}")
        disagreement = self.set_points.disagreement(channel) or self._sign_of_a_person()
        point = self.set_points.get(channel)
        if point is None:
            return Mandate(disagreement=disagreement)
        return Mandate(disagreement=disagreement, span=self._span(channel, point), reach=self._reach(channel, point))

    def _sign_of_a_person(self) -> str | None:
        """A change to any set point of a running program holds the others too."""
        channels = self._watched() if self.phase == "running" else []
        return next(filter(None, map(self.set_points.sign_of_change, channels)), None)

    def _span(self, channel: str, point: SetPoint) -> Span:
        """From outside its span, a program can only come nearer."""
        own = self._limits[channel].nearest(point.value)
        profile = self._profile_span(channel) if self.phase == "running" else None
        if profile is None:
            return Span.around(own, self._ending[channel])
        return Span.around(own, profile.low, profile.high)

    def sent(self, request: Request, reads_as: float | None, *, is_confirmed: bool) -> Paused | None:
        """Whoever asked for it, a write that Runout made is no change at the instrument."""
        self.set_points.sent(request.channel, request.value, reads_as, is_confirmed=is_confirmed)
        return None

    def _due(self, channel: str, target: float) -> SetPoint | None:
        """The channel's set point, if it is not at the target and has just been read."""
        return None if self.set_points.is_at(channel, target) else self.set_points.ready(channel)

    def _request(self, channel: str, value: float, source: Source = Source.PROGRAM) -> Request:
        return Request(channel, round(value, 6), source, self.name)

    def _read(self, role: str) -> float | None:
        """Its latest reading, in the role's unit."""
        value = self._readings.latest(self._roles[role])
        return None if value is None else self._from_channel(role, value)

    def _unread(self, *roles: str) -> str | None:
        unread = [role.replace("_", " ") for role in roles if self._read(role) is None]
        return f"there is no good reading of the {' or the '.join(unread)}" if unread else None

    def _from_channel(self, role: str, value: float) -> float:
        factor, offset = self._units[role]
        return value * factor + offset

    def _to_channel(self, role: str, value: float) -> float:
        factor, offset = self._units[role]
        return round((value - offset) / factor, 6)
