"""What people decide and say about a study."""

from collections.abc import Mapping

from config.errors import BadInput
from daq.ledger.entries.findings import FailureClass, FindingAnalysed, FindingClassified, FindingMade
from daq.ledger.entries.specimens import ExposureAccepted
from daq.ledger.entries.studies import EntryRetracted, NoteMade, StudySignedOff
from daq.ledger.entry import Entry
from daq.monitors.exposure import Mark
from daq.monitors.findings import Finding
from daq.studies.actions.actor import checked_line, checked_reason
from daq.studies.actions.counting import Counting
from daq.studies.ends import left_unexplained
from daq.studies.record.retraction import RETRACTABLE
from daq.studies.record.specimens import RecordedFinding, Specimen
from daq.wording import exposure_text

_CLOCKS_DIFFER_BY = 0.1
"""In hours."""


class Decisions(Counting):
    """Classifications, analyses, acceptances, notes, sign-offs and retractions."""

    def classify(
        self, specimen: str, classification: FailureClass, reason: str, finding: int | None = None
    ) -> RecordedFinding:
        """Unless told which: its open failure, else its first open stop, else its last event again, as a correction."""
        known = self._specimen(specimen)
        if finding is None and _has_only_its_exit_to_classify(known):
            self._note_that_it_left(known)
        events = self._events(specimen, finding, "classify")
        still_open = [event for event in events if event.is_open]
        chosen = min(still_open, key=lambda event: event.kind != "failure", default=events[-1])
        self._enter(FindingClassified(finding=chosen.entry.number, classed_as=classification), reason)
        return chosen

    def _note_that_it_left(self, specimen: Specimen) -> None:
        """As a stop, so that it can be classified like any other."""
        mount = specimen.mounts[-1]
        if not mount.closed:
            raise BadInput(f"the service has yet to judge the last readings of {specimen.name}; try again once it runs")
        exposure = mount.exposure
        time = mount.until or mount.time
        survived = exposure.survived_unobserved + exposure.survived_out_of_condition
        last_good = Mark(time, exposure.credited, survived)
        first_bad = Mark(time, sum(exposure.parts().values()), survived)
        message = "It was taken off the bench."
        finding = Finding("stop", "left_early", message, time, mount.position, last_good=last_good, first_bad=first_bad)
        self._keeper.enter(FindingMade.of(finding, mount=mount.number, bench=mount.bench, confirmed=time), self._by)

    def analyse(
        self, specimen: str, fields: Mapping[str, str], reason: str, finding: int | None = None
    ) -> RecordedFinding:
        """Of the event that ended its life, or else its last, unless told. `reason` is the conclusion."""
        events = self._events(specimen, finding, "analyse")
        chosen = next((event for event in events if event.ends_life), events[-1])
        said = {key: checked_reason(text, what=f"--{key}") for key, text in fields.items() if text.strip()}
        self._enter(FindingAnalysed(finding=chosen.entry.number, **said), reason)
        return chosen

    def _events(self, specimen: str, finding: int | None, verb: str) -> list[RecordedFinding]:
        if not (events := self._specimen(specimen).events):
            raise BadInput(f"specimen {specimen} has no failure or stop to {verb}")
        if not (chosen := [event for event in events if finding in (None, event.entry.number)]):
            numbers = ", ".join(str(event.entry.number) for event in events)
            raise BadInput(f"--finding: specimen {specimen} has no failure or stop {finding}; choose from {numbers}")
        return chosen

    def accept(self, specimen: str, part: str, amount: float | None, reason: str) -> tuple[Specimen, float]:
        """All that can be, unless told how much: only exposure after which the specimen was seen sound."""
        known = self._specimen(specimen)
        most = known.acceptable(part)
        words = part.replace("_", " ")
        if stop := next((event for event in known.events if event.doubts_soundness and event.is_open), None):
            raise BadInput(f"finding {stop.entry.number} doubts that {specimen} is sound; classify that first")
        if not most:
            raise BadInput(f"{specimen} has no {words} exposure after which it was seen sound")
        if amount is not None and not 0 < amount <= most * (1 + 1e-12):
            raise BadInput(f"--amount: give more than 0 and at most {most:.12g}, which is its {words} exposure")
        accepted = min(amount or most, most)
        self._check_it_had_the_time(known, accepted)
        self._keeper.chain_exposure()
        self._enter(ExposureAccepted(specimen=known.name, part=part, amount=accepted), reason)
        return known, accepted

    def _check_it_had_the_time(self, specimen: Specimen, hours: float) -> None:
        """A gap may be no more than a wrong date that the PC had for a while."""
        if specimen.mounts[0].unit != "h":
            return
        since_its_mount = (self._now() - specimen.mounts[0].time) / 3.6e9
        room = max(since_its_mount - specimen.earned - sum(specimen.accepted.values()), 0.0)
        if hours > room + _CLOCKS_DIFFER_BY:
            raise BadInput(
                f"{specimen.name} was mounted too lately to have run {exposure_text(hours, 'h')} more, so the "
                f"PC's date was wrong for a while; give an --amount of at most {exposure_text(room, 'h')}"
            )

    def note(
        self, text: str, study: str | None = None, specimen: str | None = None, bench: str | None = None
    ) -> Entry[NoteMade]:
        if sum(each is not None for each in (study, specimen, bench)) != 1:
            raise BadInput("say what the note is about, with one of --study, --specimen and --bench")
        if study is not None:
            self._plan(study)
        if bench is not None:
            self._bench(bench)
        note = NoteMade(study=study, bench=bench)
        if specimen is not None:
            known = self._specimen(specimen)
            note = NoteMade(study=known.study, specimen=known.name)
        return self._enter(note, checked_reason(text, required=True, what="--text"))

    def sign_off(self, study: str, role: str, reason: str, recommendation: str = "") -> Entry[StudySignedOff]:
        """It stands for the record as it is now, and the report says if that has changed since."""
        verdict = self.verdict(study)
        if not verdict.finished:
            raise BadInput(f"study {study} is not finished, so it cannot be signed off. {verdict.reason}")
        self._keeper.chain_exposure()
        signature = StudySignedOff(
            study=study,
            role=checked_line("--role", role),
            verdict=verdict.verdict,
            rules=verdict.rules,
            recommendation=checked_reason(recommendation, what="--recommend"),
        )
        return self._enter(signature, reason)

    def retract(self, number: int, reason: str) -> list[str]:
        """Gives the studies that it touches."""
        if earlier := self._record.retractions.get(number):
            raise BadInput(f"--entry: entry {number} was retracted already, by entry {earlier.number}")
        if number not in self._record.retractable:
            kinds = ", ".join(kind.ENTRY_KIND.replace("_", "-") for kind in RETRACTABLE)
            raise BadInput(f"--entry: {number} is none of these: {kinds}. runout record lists a study's entries")
        if count := self._record.counts.get(number):
            self._check_retraction_of_count(count)
        entry = self._enter(EntryRetracted(entry=number), reason)
        return [study for study, entries in self._record.history.items() if entries[-1] is entry]


def _has_only_its_exit_to_classify(specimen: Specimen) -> bool:
    if specimen.mounted or specimen.has_failed or any(event.is_open for event in specimen.events):
        return False
    return left_unexplained(specimen, None) or not specimen.events
