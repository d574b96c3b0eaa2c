"""The words by which tables tell a failure from a survivor."""

import re
from functools import lru_cache

from config.tables.vocabulary import normalised, plain

_FAILED = {
    *("f", "failed", "fail", "failure", "fracture", "fractured", "broken", "broke", "break", "crack", "cracked"),
    *("rupture", "ruptured", "ausfall", "ausgefallen", "bruch", "gebrochen", "riss", "versagen", "versagt"),
    *("uncensored", "失效", "断裂", "断", "故障", "破坏"),
}
_SURVIVED = {
    *("s", "c", "ro", "survived", "survive", "survivor", "censored", "rightcensored", "suspended", "suspension"),
    *("runout", "ranout", "running", "intact", "pass", "passed", "withdrawn", "ok", "p", "io", "ohnebefund"),
    *("durchläufer", "durchlaeufer", "durchlaufer", "dl", "intakt", "überlebt", "zensiert", "bestanden"),
    *("截尾", "删失", "完好", "通过", "合格", "越出"),
}
_NOT = ("no", "not", "didnot", "non", "un", "kein", "ohne", "nicht", "未", "无", "没有", "未发生")
_WITHOUT_A_FAILURE = {negation + word for negation in _NOT for word in _FAILED if word != "f"}
_NOT_PASSED = {"nichtbestanden", "notok", "nok", "nio", "ng", "不合格", "未通过"}
_FLAGS = {
    **dict.fromkeys(("1", "true", "t", "yes", "y", "wahr", "ja", "j", "是"), True),
    **dict.fromkeys(("0", "false", "no", "n", "falsch", "nein", "否"), False),
}
_TICKS = {"\u2713", "\u2714", "\u221a"}
_CROSSES = {"x", "\u00d7", "\u2717", "\u2718"}
_MARKS = {*_TICKS, *_CROSSES, "*", "+", "\u2192", "->", "\u25cf", "\u2022"}
_BLANKS = {"", "-", "--", "\u2013", "\u2014", "."}
_A_REMARK = re.compile(r"\s*\([^()]*\)$")
_LEGEND = re.compile(r"([01])\s*[=:]\s*([^,;/=:\d]+)")


@lru_cache(maxsize=1024)
def says_failed(cell: str) -> bool | None:
    """None for any other word. A remark in brackets, as in "Fracture (strut 3)", changes nothing."""
    word = plain(_A_REMARK.sub("", normalised(cell)))
    if word in _FAILED or word in _NOT_PASSED:
        return True
    if word in _SURVIVED or word in _WITHOUT_A_FAILURE:
        return False
    return None


def flag_in(cell: str) -> bool | None:
    """Yes or no, in any spelling."""
    return _FLAGS.get(re.sub(r"[.,]0+$", "", cell.casefold()))


def is_a_mark(cell: str) -> bool:
    return cell.casefold() in _MARKS


def is_a_tick(cell: str) -> bool:
    return cell in _TICKS


def is_a_cross(cell: str) -> bool:
    return cell.casefold() in _CROSSES


def is_blank(cell: str) -> bool:
    return cell in _BLANKS


def one_means_failed_by(legend: str, yes_means_failed: bool | None) -> bool | None:
    """By a heading's brackets, as in "Status (1 = failed, 0 = runout)" or "Failed (0 = yes)"."""
    for digit, word in _LEGEND.findall(legend):
        failed = says_failed(word)
        flag = flag_in(word.strip())
        if flag is not None and yes_means_failed is not None:
            failed = flag == yes_means_failed
        if failed is not None:
            return failed if digit == "1" else not failed
    return None
