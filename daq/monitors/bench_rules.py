"""Applies a bench's rules, and its chamber's condition, to the specimens on it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from statistics import median
from typing import Any

from config.sections.benches import BenchBase
from config.values.units import conversion
from daq.monitors.exposure import Bar, Condition
from daq.monitors.findings import Finding
from daq.monitors.rules import READINGS_IN_A_BASELINE, ChannelTest, Episode, Flicker
from daq.monitors.samples import Sample
from daq.monitors.slots import Slot

_FLICKERS = 5
_FLICKERS_WITHIN = 600.0
"""So many openings, each within so many seconds of the last, are a broken wire whose ends touch."""
_RESISTANCE = "resistance"

Watched = list[tuple[ChannelTest, Episode]]
"""Rules, each with what it remembers."""


class BenchRules:
    """Follows each rule of one bench to its finding, and holds back the credit of the specimens that it concerns."""

    def __init__(self, checks: Sequence[ChannelTest], episodes: dict[str, Episode], slots: Mapping[str, Slot]) -> None:
        self.surroundings: Callable[[float], Condition] = lambda steady: None
        """The condition of the chamber that the bench is in, at a steady time."""
        self.channels = [check.channel for check in checks]
        self.channels += [check.enabled_if.channel for check in checks if check.enabled_if]
        self._checks = checks
        self._episodes = episodes
        self._slots = slots
        self._barred: dict[str, Bar] = {}
        self._was_clear = False
        for key in episodes.keys() - {check.key for check in checks}:
            del episodes[key]
        for slot in slots.values():  # Whatever barred them may have left the station file. If not, it soon does again.
            slot.account.barred = None
            slot.account.doubted = False

    def is_needed(self, bench: BenchBase) -> bool:
        return bool(self._checks or getattr(bench, "inside", None))

    def is_blind(self) -> bool:
        """Whether a rule that is being applied has long had no readings."""
        sound = {None, *(at for at, slot in self._slots.items() if not slot.failed)}
        return any(self._episode(check).blind for check in self._checks if check.position in sound)

    def channels_at(self, position: str | None) -> list[str]:
        return [check.channel for check in self._checks if check.position in (None, position)]

    def witnesses(self, position: str) -> list[str]:
        """The measurements without which a failure there, or a wrong temperature, would go unseen."""
        own = (check for check in self._checks if check.position in (None, position) and not check.frozen)
        return [check.channel for check in own if check.kind == "failure" or check.criterion == "temperature"]

    def memory(self, position: str) -> dict[str, Any]:
        """The specimen's own resistance, with its unit."""
        check = self._resistance_at(position)
        if check is None:
            return {}
        baseline = self._episode(check).baseline
        return {_RESISTANCE: [median(baseline), check.unit]} if len(baseline) > 2 else {}

    def begin(self, position: str, memory: Mapping[str, Any]) -> None:
        """A specimen has been mounted there."""
        self._barred.pop(position, None)
        for each in self._checks:
            if each.position == position:
                self._episodes.pop(each.key, None)
        check = self._resistance_at(position)
        if check and _RESISTANCE in memory:
            value, unit = memory[_RESISTANCE]
            with suppress(ValueError):
                baseline = [value * conversion(unit, check.unit).factor] * READINGS_IN_A_BASELINE
                self._episodes[check.key] = Episode(baseline=baseline, is_inherited=True)

    def _resistance_at(self, position: str) -> ChannelTest | None:
        return next((check for check in self._checks if check.rise and check.position == position), None)

    def step(self, sample: Sample) -> Iterator[Finding]:
        sound = {at: slot for at, slot in self._slots.items() if not slot.failed}
        active = [
            (check, self._episode(check)) for check in self._checks if check.position is None or check.position in sound
        ]
        unusual: Watched = []
        for check, episode in active:
            finding = self._follow(check, episode, sample, sound)
            if finding:
                yield finding
            if episode.since is not None or episode.blind_since is not None:
                unusual.append((check, episode))
        for check, episode in unusual:
            if check.has_lasted(episode, sample.steady) and not episode.confirmed and check.channel in sample.fresh:
                yield from self._confirm(check, episode, sample, sound, active)
            elif check.may_flicker and episode.since == sample.steady:
                yield from self._count_flicker(check, episode, sound, active)
        self._hold_back_credit(unusual, sound, self.surroundings(sample.steady))

    def _episode(self, check: ChannelTest) -> Episode:
        return self._episodes.get(check.key) or self._episodes.setdefault(check.key, Episode())

    def _follow(
        self, check: ChannelTest, episode: Episode, sample: Sample, sound: Mapping[str, Slot]
    ) -> Finding | None:
        """Begins or ends the rule's episode. The only finding here is that it cannot be judged."""
        is_enabled = check.is_enabled(sample)
        value = sample.values.get(check.channel)
        if is_enabled is None or (is_enabled and value is None):
            return _note_blindness(check, episode, sample)
        episode.blind_since = None
        episode.blind = False
        if not is_enabled:
            episode.end()
            if not check.rise:
                episode.anchor = None
        elif value is not None and check.channel in sample.fresh:
            if not check.is_met(episode, value, sample):
                episode.end()
            elif episode.since is None:
                _begin_episode(check, episode, sample, sound)
        return None

    def _count_flicker(
        self, check: ChannelTest, episode: Episode, sound: Mapping[str, Slot], active: Watched
    ) -> Iterator[Finding]:
        """The circuit has just opened. If they all have, that is the bench's doing."""
        assert check.position
        assert episode.since is not None
        alike = [each for other, each in active if other.criterion == check.criterion]
        if _are_all_met(alike):
            return
        slot = sound[check.position]
        if episode.flicker is None or episode.since - episode.flicker.last_at > _FLICKERS_WITHIN:
            credit = slot.account.sound_at or episode.onset, slot.account.credited
            episode.flicker = Flicker(episode.marks[check.position], credit, episode.since)
        flicker = episode.flicker
        flicker.count += 1
        flicker.last_at = episode.since
        if flicker.count >= _FLICKERS:
            slot.account.firm_cycle = None
            slot.account.fall_back(flicker.credit)
            message = f"{check.channel} has opened {flicker.count} times: the ends of a broken wire may touch."
            finding = Finding(check.kind, check.criterion, message, flicker.first.time, check.position)
            yield slot.conclude(episode.marks[check.position], finding)

    def _confirm(
        self, check: ChannelTest, episode: Episode, sample: Sample, sound: Mapping[str, Slot], active: Watched
    ) -> Iterator[Finding]:
        """The rule has been met for its delay. That is its own finding, unless every position meets it."""
        alike = [each for other, each in active if other.criterion == check.criterion and other.position]
        if check.may_be_common and _are_all_met(alike):
            yield from _put_down_to_the_bench(check, episode, alike)
        elif not episode.common:
            episode.confirmed = True
            yield self._finding(check, episode, sample, sound)
        elif any(each.since is None for each in alike):  # It is this specimen's if it outlasts the others' recovery.
            episode.common = False
            episode.since = sample.steady

    def _finding(self, check: ChannelTest, episode: Episode, sample: Sample, sound: Mapping[str, Slot]) -> Finding:
        message, value, limit = check.describe(episode, sample.values[check.channel])
        finding = Finding(check.kind, check.criterion, message, episode.onset, check.position, value, limit, check.unit)
        if episode.is_inherited:  # Another position's leads may differ, so a person must decide.
            message = f"{message} That is against what it had before it was remounted. Inspect it."
            finding = replace(finding, kind="stop", criterion="baseline_fell", message=message)
            self._episodes[check.key] = Episode()
        if check.position and check.position in episode.marks:
            return sound[check.position].conclude(episode.marks[check.position], finding)
        return finding

    def _hold_back_credit(self, unusual: Watched, sound: Mapping[str, Slot], around: Condition) -> None:
        troubled = [(check, episode) for check, episode in unusual if check.kind != "warning"]
        is_clear = not troubled and around is None and not self._barred
        if not (is_clear and self._was_clear):  # Nothing is left to undo after the first clear step.
            for position, slot in sound.items():
                if not slot.failed:
                    own = [(check, episode) for check, episode in troubled if check.position in (None, position)]
                    self._hold_back_at(position, slot, own, around)
        self._was_clear = is_clear

    def _hold_back_at(self, position: str, slot: Slot, troubled: Watched, around: Condition) -> None:
        slot.rule_onset = None
        for check, episode in troubled:
            if check.kind == "failure" and episode.since is not None:
                slot.rule_onset = episode.marks.get(position)
        slot.account.doubted = around == "in doubt" or any(_leaves_a_doubt(*each) for each in troubled)
        bar = _bar(troubled, around)
        if bar:
            slot.account.lose_to(bar)
            slot.account.barred = bar
            self._barred[position] = bar
        else:  # The time between a barred reading and a free one may have been either.
            slot.account.barred = self._barred.pop(position, None)


def _note_blindness(check: ChannelTest, episode: Episode, sample: Sample) -> Finding | None:
    if episode.blind_since is None:
        episode.blind_since = sample.steady
    blind_for = sample.steady - episode.blind_since
    if episode.blind or check.kind == "warning" or blind_for < check.gap:
        return None
    episode.blind = True
    message = f"No good reading of {check.channel}, so {check.criterion} cannot be judged."
    return Finding("bench_fault", "no_data", message, sample.time - round(blind_for * 1e6), check.position)


def _begin_episode(check: ChannelTest, episode: Episode, sample: Sample, sound: Mapping[str, Slot]) -> None:
    if check.frozen and episode.anchor:  # It dates from the last change.
        _, episode.since, episode.onset = episode.anchor
    else:
        episode.since = sample.steady
        episode.onset = sample.time
    episode.marks = {at: slot.account.at_most(episode.onset) for at, slot in sound.items() if at == check.position}


def _are_all_met(alike: list[Episode]) -> bool:
    """At two positions or more."""
    return len(alike) > 1 and all(each.since is not None for each in alike)


def _put_down_to_the_bench(check: ChannelTest, episode: Episode, alike: list[Episode]) -> Iterator[Finding]:
    if not any(each.common for each in alike):
        message = f"Every position reports {check.criterion.replace('_', ' ')} at once, which points to the bench."
        yield Finding("bench_fault", "common_drop", message, episode.onset)
    for each in alike:
        each.common = True


def _bar(troubled: Watched, around: Condition) -> Bar | None:
    """Being out of condition outweighs being unobserved."""
    if any((episode.confirmed or episode.common) and not episode.blind for _, episode in troubled):
        return "out of condition"
    if around == "out of condition":
        return "out of condition"
    if around == "unobserved" or any(episode.blind for _, episode in troubled):
        return "unobserved"
    return None


def _leaves_a_doubt(check: ChannelTest, episode: Episode) -> bool:
    """Only what could be a failure keeps the specimen from counting as seen sound once it is barred."""
    return check.kind == "failure" or not (episode.blind or episode.confirmed)
