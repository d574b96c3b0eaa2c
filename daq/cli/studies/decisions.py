"""The commands by which people decide and remark on a study."""

from enum import StrEnum
from typing import Annotated

import typer

from daq.cli.acting import FindingNumber, Specimen, acting_on, outcome, show
from daq.cli.common import AsJson, By, Reason, StationFile, Study
from daq.wording import exposure_text


class ClassChoice(StrEnum):
    """The choices of --as."""

    RELEVANT = "relevant"
    NON_RELEVANT = "non-relevant"
    CRITICAL = "critical"


class UncreditedPart(StrEnum):
    """The choices of --exposure."""

    UNOBSERVED = "unobserved"
    OUT_OF_CONDITION = "out-of-condition"


def classify(
    path: StationFile,
    specimen: Specimen,
    classification: Annotated[
        ClassChoice, typer.Option("--as", help="Non-relevant does not count; critical fails at once.")
    ],
    reason: Reason,
    finding: FindingNumber = None,
    by: By = None,
    as_json: AsJson = False,
) -> None:
    """Say whether a failure or a stop counts against the study."""
    with acting_on(path, by) as actions:
        found = actions.classify(specimen, classification.value, reason, finding)
        assert found.mount
        result = {"specimen": specimen, "finding": found.entry.number} | outcome(actions, found.mount.study)
    show(f"The {found.kind} of {specimen} (finding {found.entry.number}) is classed {classification}.", result, as_json)


def analyse(
    path: StationFile,
    specimen: Specimen,
    reason: Annotated[str, typer.Option(help="The conclusion.")],
    part: Annotated[str, typer.Option(help="Where it failed.")] = "",
    mode: Annotated[str, typer.Option(help="How it failed.")] = "",
    cause: Annotated[str, typer.Option(help="Why it failed.")] = "",
    verification: Annotated[str, typer.Option(help="How the cause was confirmed.")] = "",
    action: Annotated[str, typer.Option(help="The corrective action.")] = "",
    disposition: Annotated[str, typer.Option(help="What is to be done with the specimen and the test.")] = "",
    finding: FindingNumber = None,
    by: By = None,
    as_json: AsJson = False,
) -> None:
    """Record the analysis of a failure, for the report."""
    fields = {"part": part, "mode": mode, "cause": cause, "verification": verification, "action": action}
    with acting_on(path, by) as actions:
        found = actions.analyse(specimen, fields | {"disposition": disposition}, reason, finding)
    result = {"specimen": specimen, "finding": found.entry.number, "entry": found.analyses[-1].number, "studies": []}
    show(f"Recorded the analysis of {specimen} (finding {found.entry.number}).", result, as_json)


def accept(
    path: StationFile,
    specimen: Specimen,
    part: Annotated[UncreditedPart, typer.Option("--exposure", help="Which of its uncredited exposure.")],
    reason: Reason,
    amount: Annotated[float | None, typer.Option(help="In cycles or hours. By default all that can be.")] = None,
    by: By = None,
    as_json: AsJson = False,
) -> None:
    """Credit exposure that was unobserved or out of condition, on your authority."""
    with acting_on(path, by) as actions:
        known, accepted = actions.accept(specimen, part.value.replace("-", "_"), amount, reason)
        result = {"specimen": specimen, "accepted": accepted} | outcome(actions, known.study)
    show(f"Accepted {exposure_text(accepted, known.mounts[0].unit)} for {specimen}.", result, as_json)


def amend(
    path: StationFile,
    study: Study,
    reason: Reason,
    bench: Annotated[list[str] | None, typer.Option(help="Also this bench, which the study is not on now.")] = None,
    by: By = None,
    as_json: AsJson = False,
) -> None:
    """Replace a study's frozen plan and criteria with those now in the station file."""
    with acting_on(path, by) as actions:
        others = actions.amend(study, reason, bench or [])
        result = outcome(actions, study) | {"also_amended": others}
    show(
        f"Amended {study}" + (f", and the criteria that it shares with {', '.join(others)}." if others else "."),
        result,
        as_json,
    )


def note(
    path: StationFile,
    text: Annotated[str, typer.Option("--text", "--reason", help="What there is to say.")],
    study: Annotated[str | None, typer.Option(help="About this study,")] = None,
    specimen: Annotated[str | None, typer.Option(help="or this specimen,")] = None,
    bench: Annotated[str | None, typer.Option(help="or this bench and the studies on it.")] = None,
    by: By = None,
    as_json: AsJson = False,
) -> None:
    """Put a remark on the record."""
    with acting_on(path, by) as actions:
        entry = actions.note(text, study, specimen, bench)
    show(f"Noted, as entry {entry.number}.", {"entry": entry.number, "studies": []}, as_json)


def sign_off(
    path: StationFile,
    study: Study,
    reason: Annotated[str, typer.Option(help="What your signature means, as in 'Reviewed and approved'.")],
    role: Annotated[str, typer.Option(help="In which you sign.")] = "Test owner",
    recommend: Annotated[str, typer.Option(help="The action that you recommend, for the report.")] = "",
    by: By = None,
    as_json: AsJson = False,
) -> None:
    """Sign a finished study, as its record now stands."""
    with acting_on(path, by) as actions:
        entry = actions.sign_off(study, role, reason, recommend)
        result = {"entry": entry.number} | outcome(actions, study)
    show(f"Signed off {study}, as entry {entry.number}.", result, as_json)


def retract(
    path: StationFile,
    entry: Annotated[int, typer.Option(help="Its number, as runout record gives it.")],
    reason: Reason,
    by: By = None,
    as_json: AsJson = False,
) -> None:
    """Take back an entry that was made in error. Both stay on the record."""
    with acting_on(path, by) as actions:
        studies = [outcome(actions, study) for study in actions.retract(entry, reason)]
    show(f"Retracted entry {entry}.", {"retracted": entry, "studies": studies}, as_json)
