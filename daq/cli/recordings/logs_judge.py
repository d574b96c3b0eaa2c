"""`runout logs judge`: the outcome of finished tests, from their logs alone."""

import sys
from collections.abc import Callable, Sequence
from dataclasses import asdict, astuple, dataclass
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from config.errors import BadInput
from daq.cli.common import AsJson, Plot, print_json, print_table, progress_bar
from daq.cli.recordings.logs import DecimalMark, TimeColumn, Timezone, opening, read_options
from daq.cli.recordings.time_options import DateOrder

if TYPE_CHECKING:
    from daq.figures.logs import PlottedTest
    from daq.replay.logs.control import Trace
    from daq.replay.logs.judging import Judged, Outcome, Word
    from daq.replay.logs.signals import Named
    from drivers.files.rows import ReadOptions


class Control(StrEnum):
    """What the tester held."""

    FORCE = "force"
    DISPLACEMENT = "displacement"
    STRAIN = "strain"


@dataclass(frozen=True)
class JudgedColumns:
    """The signals that a test was judged by."""

    cycles: str
    load: str
    displacement: str | None


@dataclass(frozen=True)
class JudgedTestRow:
    """One test, as it is printed."""

    file: str
    outcome: "Word"
    last_good: int | None
    first_bad: int | None
    last_cycle: int
    reason: str
    cycles_before: int
    """Of earlier runs, where the counter began again within the log."""
    format: str
    control: str
    columns: JudgedColumns
    notes: list[str]


@dataclass(frozen=True)
class _Test:
    """One test, in the forms that the table, the life table and the plot need."""

    result: JudgedTestRow
    outcome: "Outcome"
    plotted: "PlottedTest"


Heading = Annotated[str | None, typer.Option(metavar="HEADING", help="Its column, where that is not found unaided.")]


def judge(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="A log for each test.", show_default=False)],
    cycles: Heading = None,
    load: Heading = None,
    displacement: Heading = None,
    control: Annotated[Control | None, typer.Option(help="What the tester held. By default, the log shows it.")] = None,
    plot: Plot = None,
    output: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a life table, for runout fit, to this new file.")
    ] = None,
    time_column: TimeColumn = None,
    dates: DateOrder = None,
    timezone: Timezone = None,
    decimal_mark: DecimalMark = None,
    as_json: AsJson = False,
) -> None:
    """Say of each finished test whether its specimen broke, and at which cycle."""
    from daq.figures.logs import draw_tests
    from daq.replay.logs.signals import Named

    _check_before_the_work(files, plot, output)
    options = read_options(time_column, dates, timezone, decimal_mark)
    tests, causes = _judge_all(files, options, Named(cycles, load, displacement), control)
    results = [test.result for test in tests]
    if as_json and not causes:
        print_json({"tests": [asdict(result) for result in results]})
    elif not as_json:
        _print_results(results)
    if causes:  # A life table that lacks some tests would mislead.
        raise BadInput("\n".join(causes))
    if output:
        _write_life_table(output, tests)
    if plot:
        draw_tests(plot, [test.plotted for test in tests])


def _check_before_the_work(files: Sequence[Path], plot: Path | None, output: Path | None) -> None:
    from daq.figures.canvas import check_target
    from daq.figures.logs import MOST_TESTS

    check_target(plot)
    if plot and len(files) > MOST_TESTS:
        raise BadInput(f"--plot: one figure holds at most {MOST_TESTS} tests; judge them in parts")
    if output and output.exists():
        raise BadInput(f"--output {output}: exists already, and was left as it is")
    if output and not output.parent.is_dir():
        raise BadInput(f"--output {output}: there is no folder {output.parent}")
    seen: set[Path] = set()
    for file in files:
        if output and file.resolve() in seen:
            raise BadInput(f"{file}: is named twice, and would count as two specimens")
        seen.add(file.resolve())


def _judge_all(
    files: Sequence[Path], options: "ReadOptions", named: "Named", control: Control | None
) -> tuple[list[_Test], list[str]]:
    """Gives the tests, and why each other file could not be judged."""
    sizes = []
    for file in files:
        with opening(file):
            sizes.append(file.stat().st_size)
    tests = []
    causes = []
    with progress_bar() as show:
        for index, file in enumerate(files):

            def progress(done: int, name: str = file.name, before: int = sum(sizes[:index])) -> None:
                show(name, before + done, sum(sizes))

            try:
                tests.append(_judge_one(file, options, named, control, progress))
            except BadInput as cause:
                causes.append(str(cause) if str(cause).startswith(str(file)) else f"{file}: {cause}")
    return tests, causes


def _judge_one(
    file: Path, options: "ReadOptions", named: "Named", control: Control | None, progress: Callable[[int], None]
) -> _Test:
    from daq.replay.logs.judging import judge_test
    from daq.replay.logs.peaks import read_peaks

    with opening(file):
        peaks = read_peaks(file, options, named, progress)
    if control is None:
        judged = judge_test(peaks, None)
    else:
        judged = judge_test(peaks, "force" if control is Control.FORCE else "displacement")
    return _Test(_result(file, judged), judged.outcome, _plotted(file, judged))


def _result(file: Path, judged: "Judged") -> JudgedTestRow:
    outcome = judged.outcome
    peaks = judged.peaks
    setup = judged.setup
    damage = [f"line {peaks.damage.line} is damaged: {peaks.damage.cause}"] if peaks.damage else []
    return JudgedTestRow(
        file=str(file),
        outcome=outcome.word,
        last_good=None if outcome.last_good is None else int(outcome.last_good),
        first_bad=None if outcome.first_bad is None else int(outcome.first_bad),
        last_cycle=int(outcome.last_cycle),
        reason=outcome.reason,
        cycles_before=int(outcome.cycles_before),
        format=peaks.format,
        control=setup.control,
        columns=JudgedColumns(peaks.counter, setup.load.name, setup.displacement.name if setup.displacement else None),
        notes=damage + [note for note in peaks.notes if "time" not in note],
    )


def _plotted(file: Path, judged: "Judged") -> "PlottedTest":
    from daq.figures.logs import PlottedSignal, PlottedTest, reduced

    def curve(trace: "Trace") -> PlottedSignal:
        return PlottedSignal(f"{trace.name} ({trace.unit})" if trace.unit else trace.name, trace.values)

    outcome = judged.outcome
    setup = judged.setup
    title = f"{file.name}: {outcome.word}, under {setup.control} control"
    curves = [curve(trace) for trace in (setup.load, setup.displacement) if trace]
    return reduced(PlottedTest(title, outcome.word, judged.peaks.cycles, curves, outcome.last_good, outcome.first_bad))


def _print_results(results: Sequence[JudgedTestRow]) -> None:
    def cycle(number: int | None) -> str:
        return "" if number is None else f"{number:,}"

    names = _specimen_names([Path(each.file) for each in results])
    print_table(
        ("Test", "Outcome", ">Last good", ">First bad", ">Last cycle", "Why"),
        (
            (name, each.outcome, cycle(each.last_good), cycle(each.first_bad), cycle(each.last_cycle), each.reason)
            for name, each in zip(names, results, strict=True)
        ),
    )
    readings: dict[str, list[str]] = {}
    for name, each in zip(names, results, strict=True):
        signals = "; ".join(filter(None, astuple(each.columns)))
        readings.setdefault(f"under {each.control} control, by {signals}", []).append(name)
    for reading, alike in readings.items():
        subject = "Judged" if len(readings) == 1 else f"{', '.join(alike)}: judged"
        print(f"{subject} {reading}.")
    for name, each in zip(names, results, strict=True):
        restart = [f"the counter began again, after {each.cycles_before:,} cycles"] if each.cycles_before else []
        for note in restart + each.notes:
            print(f"{name}: {note}.")


def _specimen_names(files: Sequence[Path]) -> list[str]:
    """The files' names; or their paths, where a tester calls every log the same."""
    names = [file.name for file in files]
    return names if len(set(names)) == len(names) else list(map(str, files))


def _write_life_table(output: Path, tests: Sequence[_Test]) -> None:
    from daq.replay.logs.life_table import life_table
    from daq.studies.life_export import marked_for_spreadsheets

    names = _specimen_names([Path(test.result.file) for test in tests])
    outcomes = {name: test.outcome for name, test in zip(names, tests, strict=True)}
    output.write_text(marked_for_spreadsheets(life_table(outcomes)), encoding="utf-8")
    print(f"Wrote the life table to {output}.", file=sys.stderr)
    doubts = [name for name, outcome in outcomes.items() if outcome.word == "doubt"]
    if doubts:
        advice = "Inspect them, and correct the table"
        print(f"In doubt, and written as unclassified failures: {', '.join(doubts)}. {advice}.", file=sys.stderr)
