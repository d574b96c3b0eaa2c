"""Applies a bench's rules, and its chamber's condition, to the specimens on it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from statistics import median
from typing import Any, Literal

from config.sections.benches import BenchBase
from config.values.units import conversion
from daq.monitors.exposure import Bar
from daq.monitors.findings import Finding
from daq.monitors.rules import ChannelTest, Episode, Flicker
from daq.monitors.samples import Sample
from daq.monitors.slots import Slot

_FLICKERS, _FLICKERS_WITHIN = 5, 600.0
"""So many openings, each within so many seconds of the last, are a broken wire whose ends touch."""
_RESISTANCE = "resistance"
_READINGS_IN_A_BASELINE = 15


class BenchRules:
    def __init__(self, checks: Sequence[ChannelTest], episodes: dict[str, Episode], slots: Mapping[str, Slot]) -> None:
        self.surroundings: Callable[[float], Bar | Literal["in doubt"] | None] = lambda steady: None
        self.channels = [*(c.channel for c in checks), *(c.enabled_if.channel for c in checks if c.enabled_if)]
        self._checks = checks
        self._episodes = episodes
        self._slots = slots
        self._barred: dict[str, Bar] = {}
        self._clear = False
        for key in episodes.keys() - {check.key for check in checks}:
            del episodes[key]
        for slot in slots.values():  # Whatever barred them may have left the station file. If not, it soon does again.
            slot.account.barred, slot.account.doubted = None, False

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
        baseline = self._episode(check).baseline if check else []
        return {_RESISTANCE: [median(baseline), check.unit]} if check and len(baseline) > 2 else {}

    def begin(self, position: str, memory: Mapping[str, Any]) -> None:
        """A specimen has been mounted there."""
        self._barred.pop(position, None)
        for each in (each for each in self._checks if each.position == position):
            self._episodes.pop(each.key, None)
        check = self._resistance_at(position)
        if check and _RESISTANCE in memory:
            value, unit = memory[_RESISTANCE]
            with suppress(ValueError):
                baseline = [value * conversion(unit, check.unit).factor] * _READINGS_IN_A_BASELINE
                self._episodes[check.key] = Episode(baseline=baseline, is_inherited=True)

    def _resistance_at(self, position: str) -> ChannelTest | None:
        return next((check for check in self._checks if check.rise and check.position == position), None)

    def step(self, sample: Sample) -> Iterator[Finding]:
        sound = {at: slot for at, slot in self._slots.items() if not slot.failed}
        active = [(c, self._episode(c)) for c in self._checks if c.position is None or c.position in sound]
        for check, episode in active:
            yield from self._follow(check, episode, sample, sound)
        unusual = [(c, e) for c, e in active if e.since is not None or e.blind_since is not None]
        for check, episode in unusual:
            due = episode.since is not None and sample.steady - episode.since >= check.delay - 1e-6
            if due and not episode.confirmed and check.channel in sample.fresh:
                yield from self._confirm(check, episode, sample, sound, active)
            elif check.may_flicker and episode.since == sample.steady:
                yield from self._count_flicker(check, episode, sound, active)
        troubled, around = [(c, e) for c, e in unusual if c.kind != "warning"], self.surroundings(sample.steady)
        clear = not troubled and around is None and not self._barred
        if not (clear and self._clear):  # Nothing is left to undo after the first clear step.
            self._apply(troubled, sound, around)
        self._clear = clear

    def _episode(self, check: ChannelTest) -> Episode:
        return self._episodes.get(check.key) or self._episodes.setdefault(check.key, Episode())

    def _follow(
        self, check: ChannelTest, episode: Episode, sample: Sample, sound: Mapping[str, Slot]
    ) -> Iterator[Finding]:
        enabled, value = check.is_enabled(sample), sample.values.get(check.channel)
        if enabled is None or (enabled and value is None):
            episode.blind_since = sample.steady if episode.blind_since is None else episode.blind_since
            if not episode.blind and check.kind != "warning" and sample.steady - episode.blind_since >= check.gap:
                episode.blind, began = True, sample.time - round((sample.steady - episode.blind_since) * 1e6)
                message = f"No good reading of {check.channel}, so {check.criterion} cannot be judged."
                yield Finding("bench_fault", "no_data", message, began, check.position)
            return
        episode.blind_since, episode.blind = None, False
        if not enabled:
            episode.since, episode.confirmed, episode.common = None, False, False
            episode.anchor = episode.anchor if check.rise else None
        elif value is not None and check.channel in sample.fresh:
            if not check.is_met(episode, value, sample):
                episode.since, episode.confirmed, episode.common = None, False, False
            elif episode.since is None:
                since = episode.anchor[1:] if check.frozen and episode.anchor else (sample.steady, sample.time)
                episode.since, episode.onset = since
                episode.marks = {at: sound[at].account.at_most(episode.onset) for at in sound if at == check.position}

    def _count_flicker(
        self, check: ChannelTest, episode: Episode, sound: Mapping[str, Slot], active: list[tuple[ChannelTest, Episode]]
    ) -> Iterator[Finding]:
        """The circuit has just opened. If they all have, that is the bench's doing."""
        assert check.position
        assert episode.since is not None
        alike = [each for other, each in active if other.criterion == check.criterion]
        if len(alike) > 1 and all(each.since is not None for each in alike):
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
        self,
        check: ChannelTest,
        episode: Episode,
        sample: Sample,
        sound: Mapping[str, Slot],
        active: list[tuple[ChannelTest, Episode]],
    ) -> Iterator[Finding]:
        alike = [each for other, each in active if other.criterion == check.criterion and other.position]
        if check.may_be_common and len(alike) > 1 and all(each.since is not None for each in alike):
            if not any(each.common for each in alike):
                message = (
                    f"Every position reports {check.criterion.replace('_', ' ')} at once, which points to the bench."
                )
                yield Finding("bench_fault", "common_drop", message, episode.onset)
            for each in alike:
                each.common = True
            return
        if episode.common:  # It is this specimen's only if it outlasts the others' recovery.
            if any(each.since is None for each in alike):
                episode.common, episode.since = False, sample.steady
            return
        episode.confirmed = True
        message, value, limit = check.describe(episode, sample.values[check.channel])
        finding = Finding(check.kind, check.criterion, message, episode.onset, check.position, value, limit, check.unit)
        if episode.is_inherited:  # Another position's leads may differ, so a person must decide.
            message = f"{message} That is against what it had before it was remounted. Inspect it."
            finding = replace(finding, kind="stop", criterion="baseline_fell", message=message)
            self._episodes[check.key] = Episode()
        mark = episode.marks.get(check.position or "")
        yield sound[check.position].conclude(mark, finding) if check.position and mark else finding

    def _apply(
        self,
        troubled: list[tuple[ChannelTest, Episode]],
        sound: Mapping[str, Slot],
        around: Bar | Literal["in doubt"] | None,
    ) -> None:
        for at, slot in ((at, slot) for at, slot in sound.items() if not slot.failed):
            barred, doubted, slot.rule_onset = None if around == "in doubt" else around, around == "in doubt", None
            for check, episode in ((c, e) for c, e in troubled if c.position in (None, at)):
                if episode.blind:
                    barred = barred or "unobserved"
                elif episode.confirmed or episode.common:
                    barred = "out of condition"
                # Only what could be a failure keeps the specimen from counting as seen sound once it is barred.
                doubted |= check.kind == "failure" or not (episode.blind or episode.confirmed)
                if check.kind == "failure" and episode.since is not None:
                    slot.rule_onset = episode.marks.get(at)
            if barred:
                (slot.account.lose_sight if barred == "unobserved" else slot.account.lose_condition)()
            # The time between a barred reading and a free one may have been either.
            slot.account.barred, slot.account.doubted = barred or self._barred.pop(at, None), doubted
            if barred:
                self._barred[at] = barred
