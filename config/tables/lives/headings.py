"""The headings of life tables: in English, German and Chinese, and from Minitab, JMP and Weibull++."""

from collections.abc import Collection

from config.tables.life_units import life_unit
from config.tables.lives.options import STATUS_ROLES, LifeOptions
from config.tables.lives.status_words import says_failed
from config.tables.vocabulary import Vocabulary, plain
from config.values.unit_spellings import known_unit


def _each(spellings: str) -> list[str]:
    return [plain(each) for each in spellings.split(",")]


_CYCLES_TO_FAILURE = _each(
    "cycles to failure, cycles to fracture, cycles at failure, cycles at fracture, cycles to fail, failure cycles, "
    "number of cycles to failure, cycles to failure nf, cycles to failure or runout, nf, bruchlastspielzahl, "
    "bruchschwingspielzahl, bruchlastwechsel, zyklen bis bruch, zyklen bis zum bruch, zyklen bis ausfall, "
    "zyklen bis zum ausfall, 失效循环次数, 断裂循环次数, 失效周次"
)
_CYCLES = _each(
    "cycles, cycle, cycle count, number of cycles, no of cycles, n cycles, total cycles, cycles completed, "
    "completed cycles, cycles run, cycles tested, test cycles, load cycles, fatigue cycles, zyklen, zyklenzahl, "
    "anzahl zyklen, lastwechsel, lastwechselzahl, lastspiele, lastspielzahl, schwingspiele, schwingspielzahl, "
    "actual cycles, ist zyklen, 实际循环次数, lastzyklen, 循环次数, 循环数, 循环周次, 周次, 疲劳次数"
)
_HOURS_TO_FAILURE = _each("hours to failure")
_TIMES_TO_FAILURE = _each(
    "time to failure, time to fail, ttf, failure time, time failed, time to f or s, time to event, fatigue life, "
    "zeit bis f oder s, ausfallzeit, zeit bis ausfall, 失效时间, 疲劳寿命"
)
_TIMES = _each(
    "time, times, life, lifetime, duration, time to, end time, state end time, test time, run time, test duration, "
    "time on test, elapsed time, operating time, survival time, exposure, zeit, lebensdauer, laufzeit, dauer, "
    "prüfdauer, 时间, 寿命, 试验时间, 运行时间"
)
IMPLIED_UNITS = {
    **dict.fromkeys(_CYCLES_TO_FAILURE + _CYCLES + _each("cycles from, cycles to"), "cycles"),
    **dict.fromkeys(_each("reversals, reversals to failure, 2nf"), "reversals"),
    **dict.fromkeys(_each("kcycles, kilocycles, thousand cycles, thousands of cycles"), "k cycles"),
    **dict.fromkeys(_each("mcycles, megacycles, million cycles, millions of cycles, mio zyklen"), "M cycles"),
    **dict.fromkeys(_each("hours, hrs, test hours, run hours, operating hours, hours on test"), "h"),
    **dict.fromkeys(_HOURS_TO_FAILURE + _each("stunden, betriebsstunden, 小时, 小时数"), "h"),
    **dict.fromkeys(_each("seconds, sekunden"), "s"),
    **dict.fromkeys(_each("minutes, minutes to failure, minuten, 分钟"), "min"),
    **dict.fromkeys(_each("days, days to failure, tage, 天数"), "d"),
    **dict.fromkeys(_each("weeks, wochen"), "weeks"),
    **dict.fromkeys(_each("months, monate"), "months"),
    **dict.fromkeys(_each("years, jahre"), "years"),
}
"""By the name of a column of lives: the unit that it says."""
TO_FAILURE = {*_CYCLES_TO_FAILURE, *_HOURS_TO_FAILURE, *_TIMES_TO_FAILURE}
MAY_BE_A_TIME_OF_DAY = set(_each("time, zeit, 时间, end time, start time, start, end, from, to, von, bis"))
MAY_BE_A_TEST_FREQUENCY = set(_each("frequency, freq, weight, 频率"))
OF_A_CENSOR = set(_each("censor, censoring, censored, zensur"))

_SPELLINGS = {
    "time": [*(name for name in IMPLIED_UNITS if name != "cyclesfrom"), *_TIMES_TO_FAILURE, *_TIMES],
    "end": _each("upper, right, to, upper bound, bis, ende, 结束"),
    "time_from": _each("from, start time, last inspected, last inspection, last good, cycles from"),
    "start": _each("lower, left, lower bound, von, 开始"),
    "status": _each(
        "state, result, test result, outcome, f/s, f or s, state f or s, condition f or s, pass/fail, censoring, "
        "censor, zensur, category, ergebnis, prüfergebnis, zustand, befund, 状态, 结果, 试验结果, 测试结果"
    ),
    "failed": _each(
        "failure, fail, event, fractured, fracture, broken, broke, is failed, bruch, ausfall, ausgefallen, "
        "gebrochen, 失效, 断裂, 是否失效, 是否断裂"
    ),
    "censored": _each(
        "suspended, suspension, runout, runouts, survived, is censored, right censored, durchläufer, zensiert, "
        "passed, intact, no fracture, no failure, 截尾, 删失, 是否截尾"
    ),
    "count": _each(
        "quantity, qty, frequency, freq, weight, häufigkeit, 频率, 频数, no of specimens, no of samples, "
        "number of samples, number in state, number in group, number of specimens, number of units, "
        "units, anzahl, stückzahl, 数量"
    ),
    "specimen": _each(
        "specimen id, specimen no, specimen number, specimen name, sample, sample id, sample no, sample number, "
        "serial, serial no, serial number, s/n, id, unit id, device id, part id, probe, probe nr, proben nr, "
        "probennummer, prüfling, 试样, 试样编号, 样品编号, 样机编号, 编号"
    ),
    "lot": _each("batch, lot no, group, subset id, los, charge, 批次, 批号"),
    "stress": _each(
        "strain, stress amplitude, strain amplitude, alternating stress, alternating strain, stress range, "
        "strain range, max stress, maximum stress, stress level, strain level, amplitude, load, max load, "
        "load level, level, spannung, spannungsamplitude, dehnung, dehnungsamplitude, last, lastniveau, "
        "应力, 应变, 应力幅, 应变幅, 应力幅值, 应变幅值, 载荷"
    ),
    "temperature_c": _each("temperature, temp, test temperature, temperatur, 温度"),
    "humidity": _each("rh, relative humidity, humidity percent, feuchte, luftfeuchte, 湿度, 相对湿度"),
    "unit": _each("time unit, life unit, einheit, zeiteinheit, 单位"),
    "class": [],
}


def life_vocabulary(options: LifeOptions) -> Vocabulary:
    chosen = dict(options.columns)
    if any(chosen.get(role) for role in STATUS_ROLES):
        chosen = chosen | {role: "" for role in STATUS_ROLES if role not in chosen}
    if "time_from" in chosen:
        chosen["start"] = ""
    return Vocabulary(
        spellings=_SPELLINGS,
        is_enough=_has_a_life,
        needs=_needs(chosen.get("time")),
        is_unit=_is_unit,
        is_word=lambda cell: says_failed(cell) is not None,
        chosen=chosen,
    )


def _needs(chosen: str | None) -> str:
    if chosen:
        return f"--column: no column is headed {chosen!r}"
    return "no column is headed time, cycles or the like; name the column of lives with --column time=HEADING"


def _has_a_life(roles: Collection[str]) -> bool:
    return "time" in roles or ("end" in roles and ("start" in roles or "time_from" in roles))


def _is_unit(role: str, text: str) -> bool:
    if role in ("time", "end", "time_from", "start"):
        return life_unit(text) is not None
    if role == "count":
        return known_unit(text) in ("Hz", "kHz")
    if role == "temperature_c" and len(text) == 1:
        return text.upper() in "CFK"
    return role in ("stress", "temperature_c", "humidity") and known_unit(text) not in ("", "min")
