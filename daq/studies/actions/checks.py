"""Functional checks and inspections: a person looks at specimens, and finds them sound or failed."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any, Literal

from config.errors import BadInput, unknown
from config.tables.check_results import CheckResult
from daq.ledger.store import Entry
from daq.monitors.exposure import Mark
from daq.monitors.findings import Finding
from daq.studies.actions.actor import Actor, checked_reason
from daq.studies.record.counts import done_at
from daq.studies.record.specimens import Specimen

Method = Literal["functional_check", "inspection"]
Stage = Literal["before", "during", "after"]

_MOST_RESULTS = 10_000


class Checks(Actor):
    def record_check(
        self,
        bench: str | None,
        failed: Sequence[str],
        reason: str,
        specimens: Sequence[str] = (),
        results: Sequence[CheckResult] = (),
        stage: Stage = "during",
        method: Method = "functional_check",
        at: str | None = None,
    ) -> Entry:
        """Of the sound specimens on a bench and on those inside it, or else of those named."""
        named = [*specimens, *failed, *(result.specimen for result in results if result.specimen)]
        covered = self._covered(bench, [name.strip() for name in named], chosen=bool(specimens))
        bad = {name.strip() for name in failed}
        bad |= {result.specimen for result in results if result.specimen and not result.passed}
        if not bad and not all(result.passed for result in results):
            if len(covered) > 1:
                raise BadInput("a result does not pass; say which specimens --failed")
            bad = set(covered)
        first_mount = max((each.mounts[0].done_at for each in covered.values()), default=0)
        done = self._done_at(at, 0 if stage == "before" else first_mount, "the mount of a specimen that it covers")
        sound = {name: each for name, each in covered.items() if name not in bad}
        vouches = stage != "before"
        body: dict[str, Any] = {
            "bench": bench if method == "functional_check" and not specimens else None,
            "method": method,
            "stage": stage,
            # One from before the test vouches for none of it, however late it is entered.
            "passed": {name: self._earned_by(each, done.get("at")) * vouches for name, each in sound.items()},
            "survived": {name: each.survived for name, each in sound.items() if each.survived and vouches and not done},
            "failed": [name for name in covered if name in bad],
            "results": _checked(results),
        }
        if uncredited := {name: each.uncredited for name, each in sound.items() if each.uncredited and not done}:
            body["uncredited"] = uncredited
        self._keeper.chain_exposure()
        entry = self._enter("check", body | done, reason)
        for name in entry.body["failed"]:
            self._fail(covered[name], entry)
        return entry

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

    def _fail(self, specimen: Specimen, check: Entry) -> None:
        """At some time since it last passed the same."""
        mount, method = specimen.mounts[-1], check.body["method"]
        clean = specimen.last_clean(method, check.number)
        last_good = Mark(clean.time if clean else specimen.mounts[0].time, 0.0)  # The record has its exposure.
        first_bad = Mark(done_at(check), sum(mount.exposure.parts().values()))
        message = "An inspection found it failed." if method == "inspection" else "It failed a functional check."
        if mount.tally:
            limit = replace(mount.tally, failed=check).failure_limit(clean.entry if clean else None)
            if limit.awaits_count:
                message += " The counter had not been read for this, so the next count ends its interval."
        finding = Finding(
            "failure", method, message, done_at(check), mount.position, None, None, "", last_good, first_bad
        )
        about = {"mount": mount.number, "bench": mount.bench, "devices": [], "confirmed": check.time}
        self._enter("finding", about | asdict(finding) | {"check": check.number}, check.reason)


def _checked(results: Sequence[CheckResult]) -> list[dict[str, Any]]:
    if len(results) > _MOST_RESULTS:
        raise BadInput(f"a check holds at most {_MOST_RESULTS:,} results")
    for result in results:
        for text in (result.item, result.requirement, result.result):
            checked_reason(text, what="a result")
    return [asdict(result) for result in results]
