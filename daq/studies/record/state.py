"""The present state of studies, specimens and benches. `folding` builds it from the ledger's entries."""

from collections import Counter, deque
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from daq.ledger.entries.benches import CycleEnded, MaintenanceBegun, ProgramCommanded
from daq.ledger.entries.control import InterlockReset, InterlockTripped, RefusalMade, WriteAsked
from daq.ledger.entries.findings import FindingMade
from daq.ledger.entries.station import ClockStepped, ConfigurationLoaded, FramesLost, ReadingsPruned, StoreSalvaged
from daq.ledger.entries.studies import CriteriaDeparted, CriteriaFrozen, EntryRetracted, TimeUp, VerdictReached
from daq.ledger.entry import AnyEntry, Body, Entry, only
from daq.studies.record.counts import Count
from daq.studies.record.specimens import Mount, RecordedFinding, Specimen
from daq.verdicts import versions
from daq.verdicts.plans import StoredPlan

_REFUSALS_KEPT = 20

Notice = StoreSalvaged | ClockStepped | FramesLost


class MaintenanceSpan(NamedTuple):
    """Its end may have come sooner than its entry planned."""

    entry: Entry[MaintenanceBegun]
    end: int


@dataclass
class Record:
    """All that verdicts, monitors and the status need of the ledger."""

    last: int = 0
    """The last entry that is in it."""
    moved: int = 0
    """The last entry that could matter to a monitor or a verdict."""

    # Studies, by name.
    plans: dict[str, StoredPlan] = field(default_factory=dict)
    criteria: dict[tuple[str, str], Entry[CriteriaFrozen]] = field(default_factory=dict)
    """By study and bench."""
    departures: dict[tuple[str, str], Entry[CriteriaDeparted]] = field(default_factory=dict)
    """Where those could not be applied."""
    closings: dict[str, Entry[TimeUp]] = field(default_factory=dict)
    verdicts: dict[str, Entry[VerdictReached]] = field(default_factory=dict)
    signed_under: dict[str, dict[int, int]] = field(default_factory=dict)
    """By study and standing sign-off: the version of the rules by which the signed verdict was made."""
    history: dict[str, list[AnyEntry]] = field(default_factory=dict)
    """What people did, its failures and stops, and its verdicts."""
    incomplete: set[str] = field(default_factory=set)
    """Those of whose record a part may have been lost."""
    restored: set[str] = field(default_factory=set)
    """Those whose record came back from a backup, until a person has accounted for the time since that."""

    # Specimens and findings.
    specimens: dict[str, Specimen] = field(default_factory=dict)
    mounts: dict[int, Mount] = field(default_factory=dict)
    findings: dict[int, RecordedFinding] = field(default_factory=dict)
    """Specimens' failures and stops. Faults and warnings can come by the thousand, and stay in the ledger."""
    recent_findings: dict[str | None, deque[RecordedFinding]] = field(default_factory=dict)
    """By bench: the last few, of any kind."""
    retractable: dict[int, AnyEntry] = field(default_factory=dict)
    retractions: dict[int, Entry[EntryRetracted]] = field(default_factory=dict)
    """By the number of the entry that is taken back."""

    # Benches.
    maintenance: dict[int, MaintenanceSpan] = field(default_factory=dict)
    counts: dict[int, Count] = field(default_factory=dict)
    """By the number of their entry, those retracted too."""
    counters: dict[str, list[Count]] = field(default_factory=dict)
    """By bench: the counts that stand, in the order of reading."""
    programs: dict[str, list[Entry[ProgramCommanded]]] = field(default_factory=dict)
    last_cycles: dict[str, CycleEnded] = field(default_factory=dict)
    checks_due: dict[str, list[Entry[FindingMade]]] = field(default_factory=dict)

    # Writes and interlocks.
    open_writes: dict[int, Entry[WriteAsked]] = field(default_factory=dict)
    writes: Counter[str] = field(default_factory=Counter)
    set_by_hand: dict[str, int] = field(default_factory=dict)
    """By channel: the number of a person's last request to write it."""
    refusals: deque[Entry[RefusalMade]] = field(default_factory=lambda: deque(maxlen=_REFUSALS_KEPT))
    open_interlocks: dict[str, Entry[InterlockTripped]] = field(default_factory=dict)
    """Those that have tripped, and that nobody has reset."""
    settled_interlocks: set[str] = field(default_factory=set)
    """Of those, the ones whose safe values have read back."""
    resets: dict[str, Entry[InterlockReset]] = field(default_factory=dict)
    """By interlock, the last."""

    # The station.
    configuration: ConfigurationLoaded | None = None
    calibrations: dict[str, dict[str, Any] | None] = field(default_factory=dict)
    pruned: ReadingsPruned = field(default_factory=ReadingsPruned)
    notices: list[Entry[Notice]] = field(default_factory=list)
    """What has befallen the stores and the clock."""

    def specimens_of(self, study: str) -> list[Specimen]:
        return [specimen for specimen in self.specimens.values() if specimen.study == study]

    def history_of(self, study: str, kind: type[Body]) -> list[Entry[Body]]:
        return only(kind, self.history.get(study, ()))

    def program_of(self, bench: str) -> str:
        """The last command."""
        return self.programs[bench][-1].body.command if bench in self.programs else "stop"

    def bypassed_until(self, interlock: str, time: int) -> int | None:
        """If it may not trip at this time."""
        reset = self.resets.get(interlock)
        if reset is None or reset.body.bypass_until is None:
            return None
        return reset.body.bypass_until if reset.time <= time < reset.body.bypass_until else None

    def rules_of(self, study: str) -> int:
        """A signed study keeps the rules that it was signed under."""
        return max(self.signed_under.get(study, {}).values(), default=versions.CURRENT)

    def verdict_of(self, study: str) -> str | None:
        """The last on record."""
        return self.verdicts[study].body.verdict if study in self.verdicts else None

    def open_mounts(self) -> list[Mount]:
        """Those that a monitor judges, or has yet to."""
        return [mount for mount in self.mounts.values() if not (mount.closed or mount.tally)]

    def last_count(self, bench: str) -> Count | None:
        counts = self.counters.get(bench)
        return counts[-1] if counts else None

    def mounts_awaiting_count(self, bench: str) -> list[Mount]:
        """Those on which the bench's next count bears: in place, or counted and taken off since the last count."""
        last = self.last_count(bench)

        def is_awaiting(mount: Mount) -> bool:
            if mount.tally and mount.tally.unmounted:
                return last is None or last.precedes(mount.tally.unmounted)
            return mount.until_frame is None

        return [mount for mount in self.mounts.values() if mount.bench == bench and is_awaiting(mount)]

    def occupants(self) -> dict[tuple[str, str], Mount]:
        """By bench and position."""
        return {(mount.bench, mount.position): mount for mount in self.mounts.values() if mount.until_frame is None}

    def benches_around(self, mount: Mount) -> list[str]:
        """Its own, and the chamber in which that stands."""
        frozen = self.criteria.get((mount.study, mount.bench))
        chamber = frozen.body.criteria.inside if frozen else None
        return [mount.bench, chamber] if chamber else [mount.bench]

    def mounted_within(self, bench: str) -> list[Mount]:
        return [mount for mount in self.occupants().values() if bench in self.benches_around(mount)]

    def maintenance_at(self, bench: str | None, time: int) -> MaintenanceSpan | None:
        for span in reversed(self.maintenance.values()):
            if span.entry.body.bench == bench and span.entry.body.start < time <= span.end:
                return span
        return None
