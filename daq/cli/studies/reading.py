"""The commands that read a study: its verdict, its record and a finding."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from daq.cli.common import AsJson, StationFile, Study, print_json, print_table, reading
from daq.cli.fitting.life_input import OneMeans, load_table
from daq.wording import chance_text, exposure_text, figure, local_text, testers_cycles

if TYPE_CHECKING:
    from config.station import Station
    from daq.studies.keeper import RecordKeeper


@contextmanager
def reading_keeper(path: Path) -> Iterator[tuple["Station", "RecordKeeper"]]:
    from config.loader import load_station
    from daq.clock import Clock
    from daq.ledger.store import Ledger
    from daq.studies.keeper import RecordKeeper

    station = load_station(path)
    with closing(Ledger(station.data_dir)) as ledger, (keeper := RecordKeeper(ledger, Clock())).reading():
        yield station, keeper


def verdict(
    path: StationFile,
    study: Study,
    data: Annotated[
        Path | None, typer.Option(help="Judge this life table by the study's plan. Its failures are all relevant.")
    ] = None,
    one_means: OneMeans = None,
    as_json: AsJson = False,
) -> None:
    """Show a study's verdict, its reason, its specimens and its outlook."""
    from daq.status.builder import study_from_outside

    if data:
        found = _of_a_table(path, study, data, one_means)
    else:
        with reading_keeper(path) as (station, keeper):
            found = study_from_outside(station, keeper, study)
    (print_json if as_json else _print_study)(found)


def _of_a_table(path: Path, study: str, data: Path, one_means: Any) -> dict[str, Any]:
    from config.tables.lives import read_classes
    from daq.status.studies import judged_status
    from daq.studies.actions.actor import written_plan
    from daq.verdicts.judge import judge, rule_for
    from daq.verdicts.lives import lives_in
    from daq.verdicts.outlook import outlook
    from daq.verdicts.terms import needs_levels

    with reading_keeper(path) as (station, keeper):
        plan = keeper.record.plans.get(study) or written_plan(station, study)
    lives = lives_in(load_table(data, one_means, ["stress"] * needs_levels(plan)), read_classes(data, plan["unit"]))
    with reading(data):
        found = judged_status(study, rule_for(plan, lives), judge(plan, lives), outlook(plan, lives))
    return found | {"plan_differs": study in station.studies and station.studies[study].terms() != plan}


def _print_study(study: Any) -> None:
    from daq.status.evidence import lacking_text
    from daq.verdicts.texts import outlook_texts, plan_text

    print(f"{study['study']}: {study['verdict']}. {study['reason']}")
    frozen = " (frozen; the station file's differs)" if study["plan_differs"] else ""
    print(f"Plan{frozen}: {plan_text(study['plan'])}.")
    print(f"By version {study['rules']} of the rules.")
    if study.get("criteria_differ"):
        print(f"The frozen criteria rule, and not the station file's: {'; '.join(study['criteria_differ'])}.")
    if study.get("held_back") and study["held_back"] != study["reason"]:
        print(study["held_back"])
    elif study.get("lacking"):
        print(f"Not credited by the monitors: {lacking_text(study['lacking'], study['unit'])}.")
    if not study["finished"]:
        print(f"{study['progress']:.0%} done." if study["progress"] < 0.995 else "Nearly done.", end="")
        print(
            f" Expected to finish {local_text(study['expected_finish'])}." if study.get("expected_finish") else "",
            end="",
        )
        print(
            f" Chance of passing: {chance_text(chance)}." if (chance := study["pass_probability"]) is not None else ""
        )
    print()
    _print_specimens(study.get("specimens", []), study["unit"])
    for text in (*outlook_texts(study), *(f"Warning: {each['message']}" for each in study["warnings"])):
        print(text)


def _print_specimens(specimens: list[dict[str, Any]], unit: str) -> None:
    """Without the columns that say nothing."""
    amounts = {"credited": "Credited", "earlier": "Of it earlier", "accepted": "Of it accepted"}
    amounts |= {"discounted": "Taken back", "unobserved": "Unobserved", "out_of_condition": "Out of condition"}
    rows = [
        {
            "Specimen": each["specimen"],
            "Lot": each["lot"],
            ">Level": f"{each['level']:g}" if each["level"] else "",
            "Place": f"{each['bench']} {each['position']}" if each["mounted"] else "",
            "State": each["state"],
            **{
                f">{name}": exposure_text(each[key], unit) * bool(each[key] or key == "credited")
                for key, name in amounts.items()
            },
            ">In use": exposure_text(each["in_use"], unit) * (each["in_use"] != each["credited"]),
            "Failure": f"{each['failure']['criterion']}, {class_of(each['failure'])}" if each["failure"] else "",
        }
        for each in specimens
    ]
    headings = [heading for heading in (rows[0] if rows else ()) if any(row[heading] for row in rows)]
    print_table(headings, ([row[heading] for heading in headings] for row in rows))


def class_of(finding: dict[str, Any]) -> str:
    if finding["set_aside_by"]:
        return "set aside"
    if finding["classification"]:
        return str(finding["classification"]["as"])
    return "unclassified" if finding["open"] else "retracted" * finding["retracted"]


def record(path: StationFile, study: Study, as_json: AsJson = False) -> None:
    """List what is on a study's record, with who, when and why."""
    from daq.studies.actions.actor import written_plan
    from daq.studies.history import history_of

    with reading_keeper(path) as (station, keeper):
        if study not in keeper.record.history:
            written_plan(station, study)
        entries = history_of(keeper.record, study)
    if as_json:
        print_json({"study": study, "entries": entries})
    elif not entries:
        print(f"Nothing is on the record of {study} yet.")
    else:
        print_table(
            (">Entry", "When", "Who", "What", "Why"),
            (
                (
                    str(e["number"]),
                    local_text(e["time"]),
                    e["by"],
                    "RETRACTED: " * bool(e["retracted_by"]) + e["text"],
                    e["reason"],
                )
                for e in entries
            ),
        )


def finding(
    path: StationFile, number: Annotated[int, typer.Option(help="As the status gives it.")], as_json: AsJson = False
) -> None:
    """Show one finding, with the readings around it."""
    from daq.status.findings import finding_in_full

    with reading_keeper(path) as (_, keeper):
        found = finding_in_full(keeper.ledger, keeper.record, number)
    (print_json if as_json else _print_finding)(found)


def _print_finding(found: Any) -> None:
    where = ", ".join(
        filter(None, (found["bench"], found["position"] and f"position {found['position']}", found["specimen"]))
    )
    print(f"{found['kind']} ({found['criterion']}) at {found['time']}{where and f' on {where}'}. {found['message']}")
    for key in ("last_good", "first_bad"):
        if mark := found[key]:
            exposure = exposure_text(mark["exposure"], found["exposure_unit"])
            print(f"{key.replace('_', ' ').capitalize()}: {mark['time']}, {exposure}")
    if cycles := testers_cycles(found):
        print(f"By the tester's counter: {cycles}")
    by_time: dict[str, dict[str, str]] = {}
    for channel, readings in found["readings"].items():
        for point in readings["points"]:
            ends = dict.fromkeys(figure(point[end]) for end in ("min", "max") if point[end] is not None)
            by_time.setdefault(point["time"][11:22], {})[channel] = " to ".join(ends) or "bad"
    print()
    headings = [f">{channel} {readings['unit']}" for channel, readings in found["readings"].items()]
    print_table(
        ("Time (UTC)", *headings),
        ((time, *(row.get(c, "") for c in found["readings"])) for time, row in by_time.items()),
    )
