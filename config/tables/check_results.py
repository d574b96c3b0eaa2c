"""The results of a functional check, as typed or from a table."""

from dataclasses import dataclass
from pathlib import Path

from config.errors import BadInput
from config.tables.reader import TableColumn, read_table
from config.tables.understanding import Understanding
from config.tables.vocabulary import Vocabulary, plain

_COLUMNS = {
    "specimen": ("specimen id", "id", "sample", "probe", "prüfling", "样机编号"),
    "item": ("test", "check", "prüfung", "测试项目"),
    "requirement": ("limit", "specification", "criterion", "anforderung", "指标要求"),
    "result": ("value", "measured", "messwert", "测试结果"),
    "verdict": ("passed", "pass/fail", "outcome", "bewertung", "判决"),
}
_VERDICTS = dict.fromkeys(("pass", "passed", "ok", "yes", "true", "合格"), True)
_VERDICTS |= dict.fromkeys(("fail", "failed", "nok", "no", "false", "不合格"), False)
_VERDICTS |= dict.fromkeys(("bestanden", "io", "ja"), True) | dict.fromkeys(("nichtbestanden", "nio", "nein"), False)
_VOCABULARY = Vocabulary(
    spellings=_COLUMNS,
    is_enough=lambda roles: "item" in roles and "verdict" in roles,
    needs="the header needs item and verdict",
    is_word=lambda cell: plain(cell) in _VERDICTS,
    has_numbers=False,
)


@dataclass(frozen=True)
class CheckResult:
    """One item of a functional check, and whether it passed."""

    item: str
    requirement: str
    result: str
    passed: bool
    specimen: str = ""
    """Empty for all that the check covers."""


def read_result(text: str) -> CheckResult:
    parts = [part.strip() for part in text.split(";")]
    if len(parts) != 4 or not parts[0] or plain(parts[3]) not in _VERDICTS:
        raise BadInput(
            f"--result: {text[:60]!r} is not an item, its requirement, the result and pass or fail; "
            'write it as in "Flow; at least 5 L/min; 5.2 L/min; pass"'
        )
    return CheckResult(parts[0], parts[1], parts[2], _VERDICTS[plain(parts[3])])


def read_results(path: Path, sheet: str | None = None) -> tuple[list[CheckResult], Understanding]:
    table = read_table(path, _VOCABULARY, sheet)
    columns = table.by_role(list(_COLUMNS))
    by_specimen = "specimen" in columns and not columns["specimen"].is_empty
    required = ["item", "specimen"] if by_specimen else ["item"]
    return [_result_in(columns, index, required) for index in range(len(table.rows))], table.understanding(columns, {})


def _result_in(columns: dict[str, TableColumn], index: int, required: list[str]) -> CheckResult:
    said = dict.fromkeys(_COLUMNS, "") | {role: column.text(index) for role, column in columns.items()}
    verdict = plain(said["verdict"])
    if verdict not in _VERDICTS:
        raise columns["verdict"].error(index, f"{said['verdict'][:40]!r} is neither pass nor fail")
    for role in required:
        if not said[role]:
            raise columns[role].error(index, "this cell is empty")
    texts = {role: " ".join(said[role].split()) for role in ("item", "requirement", "result")}
    for role, text in texts.items():
        if len(text) > 1000 or not text.isprintable():
            raise columns[role].error(index, "this is not plain text of at most 1,000 characters")
    return CheckResult(**texts, passed=_VERDICTS[verdict], specimen=said["specimen"])
