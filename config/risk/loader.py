"""Reads a risk file, and checks that each design's gates make a tree."""

from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

from pydantic import ValidationError

from config.errors import BadInput, unknown
from config.loading.problems import Problem, problems_in
from config.loading.toml_files import TomlFile
from config.risk.sections import Design, RiskFile
from config.sections.base import WrittenFile


def load_risk(path: Path) -> RiskFile:
    file = TomlFile(path, "check the path, or start from: runout risk --example")
    source = WrittenFile(path.absolute().parent, dict(file.document))
    try:
        risk = RiskFile.model_validate(source.document, context=source)
    except ValidationError as failure:
        problems = problems_in(failure, source)
    else:
        problems = list(_problems(risk))
        if not problems:
            return risk
    remarks = sorted((file.remark(each.key, each.message) for each in problems), key=lambda remark: remark.line)
    raise BadInput("\n".join(map(str, remarks)))


def gates_in_order(design: Design) -> list[str]:
    """Each after those that feed it."""
    order = TopologicalSorter({name: gate.inputs for name, gate in design.gates.items()}).static_order()
    return [name for name in order if name in design.gates]


def _problems(risk: RiskFile) -> Iterator[Problem]:
    if not risk.designs:
        yield Problem((), "add a [designs.NAME.events] section; runout risk --example prints a whole file")
    if risk.confidence < 0.5:
        yield Problem(("confidence",), "must be at least 0.5, as in 0.95")
    for name, design in risk.designs.items():
        yield from _tree(("designs", name, "gates"), design, has_mission=risk.mission is not None)


def _tree(key: tuple[str, ...], design: Design, has_mission: bool) -> Iterator[Problem]:
    known = dict.fromkeys([*design.events, *design.gates])
    feeds: dict[str, str] = {}
    for name, gate in design.gates.items():
        if name in design.events:
            yield Problem((*key, name), "an event has this name too; rename one")
        if gate.kind == "and" and not has_mission:
            yield Problem((*key, name), 'an "and" gate needs a time, at the top of the file, as in mission = "2 year"')
        for each in gate.inputs:
            if each not in known:
                yield Problem((*key, name, "inputs"), unknown("event or gate", each, known))
            elif each in feeds:
                cause = f"{each!r} feeds {feeds[each]!r} already; inputs must be independent, so name it once"
                yield Problem((*key, name, "inputs"), cause)
            feeds[each] = name
    try:
        gates_in_order(design)
    except CycleError as error:
        yield Problem((*key, error.args[1][0]), f"this gate feeds itself: {' > '.join(error.args[1])}")
