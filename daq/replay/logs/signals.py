"""Which of a log's columns count cycles, and which hold the load and the displacement."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from config.errors import BadInput
from config.values.unit_spellings import SECONDS_IN
from drivers.files.columns import find_column, short_name
from drivers.files.rows import Column, Rows


def _words(spellings: str) -> re.Pattern[str]:
    """Each must begin a word, or in a script without spaces be anywhere."""
    return re.compile("|".join(rf"(?<![a-z]){each}" for each in spellings.split()), re.IGNORECASE)


_COUNTS = _words(
    r"cycl \w*zykl cicl \w*count \w*zähler recuento compteur lastspiel lastwechsel schwingspiel "
    r"reversals segment n$ 循环 周期 周次 次数 サイクル цикл"
)
_TOTAL = _words("total gesamt totaux 总 合計 累计")
_PARTIAL = _words("elapsed verstrichen abgelaufen step schritt block loop")
_TIME = _words(r"time \w*zeit tiempo temps tempo period freq 时间 時間")
_FORCE = _words(r"load force \w*kraft last\b fuerza carga charge forza carico torque \w*moment 力 载荷 荷重 сила")
_STRESS = _words("stress spannung contrainte esfuerzo tensión sigma 应力 応力")
_TRAVEL = _words(
    r"disp pos\b posi[tcz] \w*weg\b despla d[ée]plac spost stroke hub\b exten elong deflec lvdt travel "
    r"angle rotation \w*winkel 位移 変位"
)
_STRAIN = _words("strain dehnung d[ée]forma 应变 ひずみ")
_NOT_MEASURED = _words(r"command cmd set\s?point soll demand target error fehler limit rate\b ratio stiff energy 指令")
_STATISTICS = {
    "high": _words(r"max\w* máx\w* peak upper ober\b 最大 峰值"),
    "low": _words(r"min(?:im\w*)?\b mín\w* valley trough lower unter\b 最小 谷值"),
    "size": _words(r"ampl\w* amp\b range bereich 幅"),
    "other": _words(r"mean mittel\w* average media moyen\w* rms 平均"),
}
_JOINED = re.compile(r"(?<=^[^\W\d])(?=(?:max|min)\b)|(?<=^ober)|(?<=^unter)", re.IGNORECASE)
"""Where Fmax and Oberkraft are two words."""
_FORCE_UNITS = {"mN", "N", "kN", "MN", "gf", "kgf", "lbf", "kip"}
_LENGTH_UNITS = {"um", "mm", "cm", "in"}


@dataclass(frozen=True)
class LoggedSignal:
    """One measured quantity. It is a column of samples, or a pair of columns with each cycle's extremes."""

    name: str
    unit: str
    high: int
    low: int
    """The same column, where there is no pair."""


@dataclass(frozen=True)
class Named:
    """The columns that a person has named."""

    cycles: str | None = None
    load: str | None = None
    displacement: str | None = None


@dataclass(frozen=True)
class Signals:
    """What a log is judged by."""

    cycles: int
    load: LoggedSignal
    displacements: tuple[LoggedSignal, ...]
    """The actuator's travel and then a strain, as far as the log has them."""

    @property
    def columns(self) -> set[int]:
        return {self.cycles, *(at for each in (self.load, *self.displacements) for at in (each.high, each.low))}


def find_signals(rows: Rows, named: Named) -> Signals:
    """From a log's first rows. Raises BadInput where they leave the choice open."""
    columns = rows.columns
    filled = [int(np.count_nonzero(~np.isnan(values))) for values in rows.values]
    in_use = [at for at, count in enumerate(filled) if count >= max(filled) / 2 and count]
    counter = _named(columns, named.cycles, "--cycles") if named.cycles else _counter(columns, in_use)
    signals = _signals(columns, [at for at in in_use if at != counter and not _is_a_time(columns[at])])
    load = _signal_named(columns, signals, named.load, "--load") if named.load else _load(signals, columns[counter])
    if named.displacement:
        return Signals(counter, load, (_signal_named(columns, signals, named.displacement, "--displacement"),))
    return Signals(counter, load, _displacements(signals, load))


def _displacements(signals: list[LoggedSignal], load: LoggedSignal) -> tuple[LoggedSignal, ...]:
    """One travel and one strain at most."""
    others = [each for each in signals if each != load]
    travels = _among(others, _TRAVEL.search) or [each for each in others if each.unit in _LENGTH_UNITS]
    strains = [each for each in _among(others, _STRAIN.search) if each not in travels[:1]]
    return *_beside(travels, load.name)[:1], *strains[:1]


def _named(columns: Sequence[Column], heading: str, option: str) -> int:
    try:
        return find_column(columns, heading)
    except BadInput as cause:
        raise BadInput(f"{option}: {cause}") from None


def _is_a_time(column: Column) -> bool:
    return column.known_unit in SECONDS_IN or bool(_TIME.search(short_name(column)))


def _counter(columns: Sequence[Column], in_use: list[int]) -> int:
    def counts(column: Column) -> bool:
        if column.known_unit in ("cycles", "segments"):
            return True
        return not column.known_unit and bool(_COUNTS.search(column.name)) and not _is_a_time(column)

    def rank(at: int) -> tuple[bool, bool]:
        """The count of the whole test comes before that of one of its steps."""
        return not _TOTAL.search(columns[at].name), bool(_PARTIAL.search(columns[at].name))

    counters = [at for at in in_use if counts(columns[at])]
    if not counters:
        raise BadInput("no column counts cycles, as far as its headings show; name one with --cycles")
    return min(counters, key=rank)


def _signals(columns: Sequence[Column], indices: list[int]) -> list[LoggedSignal]:
    """Columns whose names differ only by a word such as Maximum are one signal."""
    families: dict[tuple[str, str], dict[str, int]] = {}
    for at in indices:
        name, part = _without_statistic(columns[at])
        families.setdefault((name, columns[at].known_unit or columns[at].unit), {}).setdefault(part, at)
    signals = []
    for (name, unit), parts in families.items():
        if "high" in parts and "low" in parts:
            signals.append(LoggedSignal(name, unit, parts["high"], parts["low"]))
            continue
        alone = [parts[each] for each in ("samples", "high", "size", "low") if each in parts]
        if alone:
            signals.append(LoggedSignal(columns[alone[0]].name, unit, alone[0], alone[0]))
    return signals


def _without_statistic(column: Column) -> tuple[str, str]:
    name = _JOINED.sub(" ", column.name.replace("_", " "))
    for part, pattern in _STATISTICS.items():
        if pattern.search(name):
            return " ".join(pattern.sub("", name).split()).strip(":-. "), part
    return name, "samples"


def _signal_named(columns: Sequence[Column], signals: list[LoggedSignal], heading: str, option: str) -> LoggedSignal:
    """One of a pair stands for both. So does the name that they share."""
    sharing = [each for each in signals if heading.casefold() in (each.name.casefold(), _short(each).casefold())]
    if len(sharing) == 1:
        return sharing[0]
    at = _named(columns, heading, option)
    alone = LoggedSignal(columns[at].name, columns[at].known_unit or columns[at].unit, at, at)
    return next((each for each in signals if at in (each.high, each.low)), alone)


def _short(signal: LoggedSignal) -> str:
    return short_name(Column(signal.name, signal.name, "", ""))


def _among(signals: list[LoggedSignal], fits: Callable[[str], object]) -> list[LoggedSignal]:
    names = ((each, each.name.replace("_", " ")) for each in signals)
    return [each for each, name in names if fits(name) and not _NOT_MEASURED.search(name)]


def _beside(signals: list[LoggedSignal], name: str) -> list[LoggedSignal]:
    """Those that begin with the same word as this name, such as Axial or Machine, if any do."""

    def first_word(text: str) -> str:
        return re.split(r"[\W_]", text.casefold())[0]

    return [each for each in signals if first_word(each.name) == first_word(name)] or signals


def _load(signals: list[LoggedSignal], counter: Column) -> LoggedSignal:
    forces = _among([each for each in signals if each.unit in _FORCE_UNITS], bool)
    named = _among([each for each in signals if each.unit not in _LENGTH_UNITS], _FORCE.search)
    loads = _beside(forces or named or _among(signals, _STRESS.search), counter.name)
    if not loads:
        raise BadInput("no column is a load, as far as its headings show; name one with --load")
    if len(loads) > 1:
        choices = " or ".join(repr(each.name) for each in loads[:6])
        raise BadInput(f"the load could be {choices}; name one with --load")
    return loads[0]


def shortened(signal: LoggedSignal) -> LoggedSignal:
    """For showing."""
    return replace(signal, name=_short(signal))
