"""A study, its record and a finding, for a terminal."""

from daq.cli.common import print_table
from daq.status.evidence import lacking_text
from daq.status_object.findings import FindingInFull, ShownTrace
from daq.status_object.studies import JudgedStudy, JudgedTable, SpecimenStatus, StudyStatus
from daq.status_object.texts import class_text, testers_cycles_text
from daq.studies.history import HistoryLine
from daq.verdicts.texts import outlook_texts, plan_text
from daq.wording import chance_text, exposure_text, figure, local_text


def print_study(study: StudyStatus | JudgedTable) -> None:
    print(f"{study.study}: {study.verdict}. {study.reason}")
    frozen = " (frozen; the station file's differs)" if study.plan_differs else ""
    print(f"Plan{frozen}: {plan_text(study.plan)}.")
    print(f"By version {study.rules} of the rules.")
    if isinstance(study, StudyStatus):
        _print_what_the_record_adds(study)
    if not study.finished:
        print(_progress_text(study))
    print()
    if isinstance(study, StudyStatus):
        _print_specimens(study.specimens, study.unit)
    for text in outlook_texts(study, study.plan):
        print(text)
    for warning in study.warnings:
        print(f"Warning: {warning.message}")


def _print_what_the_record_adds(study: StudyStatus) -> None:
    if study.criteria_differ:
        print(f"The frozen criteria rule, and not the station file's: {'; '.join(study.criteria_differ)}.")
    if study.held_back and study.held_back != study.reason:
        print(study.held_back)
    elif study.lacking:
        print(f"Not credited by the monitors: {lacking_text(study.lacking, study.unit)}.")


def _progress_text(study: JudgedStudy) -> str:
    sentences = [f"{study.progress:.0%} done." if study.progress < 0.995 else "Nearly done."]
    if isinstance(study, StudyStatus) and study.expected_finish:
        sentences.append(f"Expected to finish {local_text(study.expected_finish)}.")
    if study.pass_probability is not None:
        sentences.append(f"Chance of passing: {chance_text(study.pass_probability)}.")
    return " ".join(sentences)


def _print_specimens(specimens: list[SpecimenStatus], unit: str) -> None:
    """Without the columns that say nothing."""
    rows = [_cells(specimen, unit) for specimen in specimens]
    headings = [heading for heading in (rows[0] if rows else ()) if any(row[heading] for row in rows)]
    print_table(headings, ([row[heading] for heading in headings] for row in rows))


def _cells(specimen: SpecimenStatus, unit: str) -> dict[str, str]:
    """By heading."""

    def if_any(amount: float) -> str:
        return exposure_text(amount, unit) if amount else ""

    failure = specimen.failure
    return {
        "Specimen": specimen.specimen,
        "Lot": specimen.lot,
        ">Level": f"{specimen.level:g}" if specimen.level else "",
        "Place": f"{specimen.bench} {specimen.position}" if specimen.mounted else "",
        "State": specimen.state,
        ">Credited": exposure_text(specimen.credited, unit),
        ">Of it earlier": if_any(specimen.earlier),
        ">Of it accepted": if_any(specimen.accepted),
        ">Taken back": if_any(specimen.discounted),
        ">Unobserved": if_any(specimen.unobserved),
        ">Out of condition": if_any(specimen.out_of_condition),
        ">In use": exposure_text(specimen.in_use, unit) if specimen.in_use != specimen.credited else "",
        "Failure": f"{failure.criterion}, {class_text(failure)}" if failure else "",
    }


def print_history(lines: list[HistoryLine]) -> None:
    def row(line: HistoryLine) -> tuple[str, ...]:
        text = f"RETRACTED: {line.text}" if line.retracted_by else line.text
        return str(line.number), local_text(line.time), line.by, text, line.reason

    print_table((">Entry", "When", "Who", "What", "Why"), map(row, lines))


def print_finding(found: FindingInFull) -> None:
    position = f"position {found.position}" if found.position else None
    place = ", ".join(filter(None, (found.bench, position, found.specimen)))
    where = f" on {place}" if place else ""
    print(f"{found.kind} ({found.criterion}) at {found.time}{where}. {found.message}")
    for label, mark in (("Last good", found.last_good), ("First bad", found.first_bad)):
        if mark and found.exposure_unit:
            print(f"{label}: {mark.time}, {exposure_text(mark.exposure, found.exposure_unit)}")
    if cycles := testers_cycles_text(found):
        print(f"By the tester's counter: {cycles}")
    print()
    _print_readings(found.readings)


def _print_readings(readings: dict[str, ShownTrace]) -> None:
    by_time: dict[str, dict[str, str]] = {}
    for channel, trace in readings.items():
        for point in trace.points:
            ends = dict.fromkeys(figure(value) for value in (point.min, point.max) if value is not None)
            by_time.setdefault(point.time[11:22], {})[channel] = " to ".join(ends) or "bad"
    headings = [f">{channel} {trace.unit}" for channel, trace in readings.items()]
    rows = ((time, *(cells.get(channel, "") for channel in readings)) for time, cells in by_time.items())
    print_table(("Time (UTC)", *headings), rows)
