"""Putting the record right. None of these can hide a true failure."""

from config.errors import BadInput
from config.values.quantities import read_exposure
from daq.clock import read_time
from daq.ledger.entries.specimens import SpecimenExcluded, SpecimenReinstated
from daq.ledger.entries.studies import ChecksWaived
from daq.ledger.entry import Entry
from daq.studies.actions.mounting import Mounting
from daq.studies.due_checks import missed_checks
from daq.studies.ends import awaits_proof, left_unexplained
from daq.studies.record.specimens import Specimen
from daq.wording import exposure_text

_ANEW = "In the record only, so that it is judged anew after its reinstatement."


class Corrections(Mounting):
    """Each is an entry of its own, which the report shows, and which can be retracted."""

    def exclude(self, specimen: str, reason: str) -> Specimen:
        """It was never a test article. A failure of it that counts, then or later, counts regardless."""
        known = self._specimen(specimen)
        if known.exclusion:
            raise BadInput(f"{known.name} was excluded already, by entry {known.exclusion.number}")
        if event := next((each for each in known.events if each.classed_as != "non-relevant"), None):
            raise BadInput(
                f"{known.name} has a {event.kind} (finding {event.entry.number}), which excluding it would hide; "
                "if that is non-relevant, classify it so first"
            )
        if awaits_proof(known):
            raise BadInput(f"{known.name} has not been seen sound since a finding was set aside; inspect it first")
        if known.mounted:
            self.unmount(specimen, reason)
        if left_unexplained(known, None):
            raise BadInput(f"{known.name} has been on a bench, and may have been broken; inspect it first")
        self._enter(SpecimenExcluded(specimen=known.name), reason)
        return known

    def discount(
        self, specimen: str, reason: str, amount: str | None = None, start: str | None = None, end: str | None = None
    ) -> tuple[Specimen, float]:
        """By an amount, or by all that it was credited with in a time. Gives the amount."""
        known = self._specimen(specimen)
        if (amount is None) == (start is None and end is None):
            raise BadInput("give --amount, or else --from and --to")
        unit = known.mounts[0].unit
        has = known.earned + known.granted
        window = None if amount is not None else self._window(start, end)
        if window:
            _refuse_an_overlap(known, *window)
            taken = min(self._credit.between(known, *window), has)
            if not taken:
                raise BadInput(
                    f"the monitors credited {known.name} with nothing in that time, which is UTC unless it has an "
                    "offset; for what a person has granted, give an --amount or retract that entry"
                )
        else:
            taken = _read_amount(amount or "", unit)
            if not 0 < taken <= has * (1 + 1e-12):
                raise BadInput(f"--amount: give more than 0, and at most the {exposure_text(has, unit)} that it has")
        self._take_back(known, min(taken, has), window, reason)
        return known, min(taken, has)

    def _window(self, start: str | None, end: str | None) -> tuple[int, int]:
        first = 0 if start is None else read_time("--from", start)
        last = self._now() if end is None else read_time("--to", end)
        if last <= first:
            raise BadInput("--to: this is not after --from")
        return first, last

    def reinstate(self, specimen: str, reason: str) -> Specimen:
        """It is judged again against its own baseline, so one that is really broken is soon found so again."""
        known = self._specimen(specimen)
        failures = [event for event in known.events if event.ends_life]
        if not failures:
            raise BadInput(f"{known.name} has no failure to set aside")
        for event in failures:
            if check := event.entry.body.check:
                raise BadInput(f"a person found {known.name} failed; if that was an error, retract entry {check}")
            if event.is_classed_as_real:
                raise BadInput(
                    f"the {event.kind} of {known.name} is classed {event.classed_as}; if it was a false finding, "
                    "classify it as non-relevant first"
                )
        self._keeper.chain_exposure()
        findings = tuple(event.entry.number for event in failures)
        self._enter(SpecimenReinstated(specimen=known.name, findings=findings), reason)
        if mount := known.mounted:
            self._take_off(known.name, _ANEW)
            self.mount(known.study, mount.bench, mount.position, known.name, _ANEW, level=known.level)
        return known

    def waive(self, study: str, reason: str) -> Entry[ChecksWaived]:
        """The functional checks that were missed. It is a departure from the protocol, and the report lists it."""
        self._plan(study)
        missed = {due.number for each in self._record.specimens_of(study) for due in missed_checks(each)}
        if not missed:
            raise BadInput(f"study {study} has missed no functional check")
        return self._enter(ChecksWaived(study=study, checks=tuple(sorted(missed))), reason)


def _refuse_an_overlap(specimen: Specimen, start: int, end: int) -> None:
    for earlier in specimen.discounts:
        taken = earlier.body
        if taken.start is not None and taken.end is not None and taken.start < end and start < taken.end:
            raise BadInput(f"entry {earlier.number} has taken back some of that time already; retract it first")


def _read_amount(text: str, unit: str) -> float:
    try:
        return read_exposure(text, unit)
    except ValueError as cause:
        raise BadInput(f"--amount: {cause}") from None
