"""The results of a functional check, as typed or from a table."""

from dataclasses import dataclass
from pathlib import Path

from config.errors import BadInput
from config.tables.reader import Row, plain, read_table

_COLUMNS = {
    "specimen": ("specimen id", "id", "sample", "样机编号"),
    "item": ("test", "check", "测试项目"),
    "requirement": ("limit", "specification", "criterion", "指标要求"),
    "result": ("value", "measured", "测试结果"),
    "verdict": ("passed", "pass/fail", "outcome", "判决"),
}
_VERDICTS = dict.fromkeys(("pass", "passed", "ok", "yes", "true", "合格"), True)
_VERDICTS |= dict.fromkeys(("fail", "failed", "nok", "no", "false", "不合格"), False)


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


def read_results(path: Path) -> list[CheckResult]:
    rows = read_table(path, _COLUMNS, ["item", "verdict"])
    if not rows:
        raise BadInput(f"{path}: there are no rows under the header")
    by_specimen = any(row.text("specimen") for row in rows)
    required = ["item", "specimen"] if by_specimen else ["item"]
    return [_result_in(row, required) for row in rows]


def _result_in(row: Row, required: list[str]) -> CheckResult:
    verdict = plain(row.text("verdict"))
    if verdict not in _VERDICTS:
        raise row.error("verdict", f"{row.text('verdict')[:40]!r} is neither pass nor fail")
    for column in required:
        if not row.text(column):
            raise row.error(column, "this cell is empty")
    texts = {column: " ".join(row.text(column).split()) for column in ("item", "requirement", "result")}
    for column, text in texts.items():
        if len(text) > 1000 or not text.isprintable():
            raise row.error(column, "this is not plain text of at most 1,000 characters")
    return CheckResult(**texts, passed=_VERDICTS[verdict], specimen=row.text("specimen"))
