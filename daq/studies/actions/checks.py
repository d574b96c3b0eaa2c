"""Functional checks and inspections: a person looks at specimens, and finds them sound or failed."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from config.errors import BadInput, unknown
from config.tables.check_results import CheckResult
from daq.ledger.entries.findings import FindingMade
from daq.ledger.entries.specimens import CheckMade, CheckMethod, CheckStage
from daq.ledger.entry import Entry
from daq.monitors.exposure import Mark
from daq.monitors.findings import Finding
from daq.studies.actions.actor import Actor, checked_reason
from daq.studies.record.specimens import Specimen

_MOST_RESULTS = 10_000


class Checks(Actor):
    """A specimen that does not pass gets a finding of failure."""

    def record_check(
        self,
        bench: str | None,
        failed: Sequence[str],
        reason: str,
        specimens: Sequence[str] = (),
        results: Sequence[CheckResult] = (),
        stage: CheckStage = "during",
        method: CheckMethod = "functional_check",
        at: str | None = None,
    ) -> Entry[CheckMade]:
        """Of the sound specimens on a bench and on those inside it, or else of those named."""
        named = [*specimens, *failed, *(result.specimen for result in results if result.specimen)]
        covered = self._covered(bench, [name.strip() for name in named], chosen=bool(specimens))
        bad = _failed_among(covered, failed, results)
        first_mount = max((each.mounts[0].done_at for each in covered.values()), default=0)
        done_at = self._done_at(at, 0 if stage == "before" else first_mount, "the mount of a specimen that it covers")
        check = CheckMade(
            bench=bench if method == "functional_check" and not specimens else None,
            method=method,
            stage=stage,
            passed={},
            failed=tuple(name for name in covered if name in bad),
            results=_checked(results),
            at=done_at,
        )
        for name, specimen in covered.items():
            if name not in bad:
                self._note_as_passed(check, specimen)
        self._keeper.chain_exposure()
        entry = self._enter(check, reason)
        for name in check.failed:
            self._fail(covered[name], entry)
        return entry

    def _note_as_passed(self, check: CheckMade, specimen: Specimen) -> None:
        """One from before the test vouches for none of it, however late it is entered."""
        vouches = check.stage != "before"
        check.passed[specimen.name] = self._earned_by(specimen, check.at) if vouches else 0.0
        if check.at is not None:  # What went uncredited by then is not known.
            return
        if vouches and specimen.survived:
            check.survived[specimen.name] = specimen.survived
        if specimen.uncredited:
            check.uncredited[specimen.name] = specimen.uncredited

    def _earned_by(self, specimen: Specimen, time: int | None) -> float:
        """At least."""
        return specimen.earned - (self._credit.between(specimen, time, self._now()) if time else 0.0)

    def _covered(self, bench: str | None, named: Sequence[str], *, chosen: bool) -> dict[str, Specimen]:
        if bench is None:
            if not named:
                raise BadInput("say what was looked at, with --bench or --specimen")
            covered = {name: self._specimen(name) for name in named}
            if ended := next((name for name, each in covered.items() if each.has_failed), None):
                raise BadInput(f"{ended} has failed already; add what you found with runout analyse")
            return covered
        self._bench(bench)
        there = (self._record.specimens[mount.specimen] for mount in self._record.mounted_within(bench))
        covered = {each.name: each for each in there if not each.has_failed}
        if strange := [name for name in named if name not in covered]:
            raise BadInput(f"on {bench} {unknown('sound specimen', strange[0], covered)}")
        return {name: covered[name] for name in named} if chosen else covered

    def _exposure_at_most(self, specimen: Specimen, time: int | None) -> float:
        """In its last mount, by that time or else by now."""
        so_far = sum(specimen.mounts[-1].exposure.parts().values())
        if time is None:
            return so_far
        earned_since = specimen.earned - self._credit.between(specimen, 0, time)
        return max(so_far - earned_since, 0.0)

    def _fail(self, specimen: Specimen, check: Entry[CheckMade]) -> None:
        """At some time since it last passed the same."""
        mount = specimen.mounts[-1]
        method = check.body.method
        clean = specimen.last_clean_before(method, check.number, check.stated_time)
        message = "An inspection found it failed." if method == "inspection" else "It failed a functional check."
        if (
            mount.tally
            and replace(mount.tally, failed=check).failure_limit(clean.entry if clean else None).awaits_count
        ):
            message += " The counter had not been read for this, so the next count ends its interval."
        finding = Finding(
            "failure",
            method,
            message,
            check.done_at,
            mount.position,
            last_good=Mark(clean.time if clean else specimen.mounts[0].time, 0.0),  # The record has its exposure.
            first_bad=Mark(check.done_at, self._exposure_at_most(specimen, check.stated_time)),
        )
        body = FindingMade.of(finding, mount=mount.number, bench=mount.bench, confirmed=check.time, check=check.number)
        self._enter(body, check.reason)


def _failed_among(covered: Collection[str], failed: Sequence[str], results: Sequence[CheckResult]) -> set[str]:
    """Those named so, and those with a result that does not pass."""
    bad = {name.strip() for name in failed}
    bad |= {result.specimen for result in results if result.specimen and not result.passed}
    if bad or all(result.passed for result in results):
        return bad
    if len(covered) > 1:
        raise BadInput("a result does not pass; say which specimens --failed")
    return set(covered)


def _checked(results: Sequence[CheckResult]) -> tuple[CheckResult, ...]:
    if len(results) > _MOST_RESULTS:
        raise BadInput(f"a check holds at most {_MOST_RESULTS:,} results")
    for result in results:
        for text in (result.item, result.requirement, result.result):
            checked_reason(text, what="a result")
    return tuple(results)
