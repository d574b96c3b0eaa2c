"""Each functional check that falls due must be made in its own time: a later one says nothing of that temperature."""

from itertools import zip_longest

from daq.ledger.entries.findings import FindingMade
from daq.ledger.entry import Entry
from daq.studies.record.specimens import CleanCheck, Specimen

_LONGEST_WAIT = 24 * 3600 * 10**6


def missed_checks(specimen: Specimen) -> list[Entry[FindingMade]]:
    """Those that can no longer be made, and have not been waived. The last is only missed once a late one is made."""
    made = [each for each in specimen.clean_checks if each.method == "functional_check" and not each.is_before_the_test]
    missed = []
    for due, following in zip_longest(specimen.checks_due, specimen.checks_due[1:]):
        later = [each for each in made if each.follows(due)]
        is_open = following is None and not later
        if not (is_open or any(_is_in_time(each, due, following) for each in later) or _is_waived(specimen, due)):
            missed.append(due)
    return missed


def _is_in_time(check: CleanCheck, due: Entry[FindingMade], following: Entry[FindingMade] | None) -> bool:
    is_overtaken = following is not None and check.follows(following)
    return not is_overtaken and check.time - due.body.time <= _LONGEST_WAIT


def _is_waived(specimen: Specimen, due: Entry[FindingMade]) -> bool:
    return any(due.number in waiver.body.checks for waiver in specimen.waivers)
