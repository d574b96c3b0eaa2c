"""Units as logs and tables spell them, and as a station file would. A list, so that reading needs no pint."""

import re
import unicodedata

SECONDS_IN = {"ns": 1e-9, "us": 1e-6, "ms": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0, "d": 86400.0}

_AS_THEY_ARE = """
    ns us ms s min h d  nm um mm cm m in ft  mN N kN MN gf kgf lbf kip  Pa hPa kPa MPa GPa mbar bar psi ksi mmHg cmH2O
    uV mV V kV uA mA A  ohm kohm  mW W kW  mJ J kJ  Hz kHz rpm  K degC degF  deg rad  mL L  mg kg  % ppm
"""
_EXACT = {unit: unit for unit in _AS_THEY_ARE.split()} | {
    "C": "degC",
    "F": "degF",
    "Nm": "N*m",
    "Nmm": "N*mm",
    "kNm": "kN*m",
    "Mpa": "MPa",
    "mpa": "MPa",
    "MPA": "MPa",
    "Ω": "ohm",
    "kΩ": "kohm",
    "с": "s",  # noqa: RUF001
    "мм": "mm",
    "Н": "N",  # noqa: RUF001
    "кН": "kN",
}
_IN_ANY_CASE = {
    "s": "sec secs second seconds sek sekunden seg segundos secondes secondi 秒",
    "ms": "msec msecs millisecond milliseconds 毫秒",
    "min": "mins minute minutes minuten minutos 分 分钟",
    "h": "hr hrs hour hours std stunde stunden 小时",
    "d": "day days tag tage 天",
    "mm": "millimeter millimeters millimetre millimetres",
    "um": "micron microns",
    "in": "inch inches",
    "N": "newton newtons",
    "kN": "kn kilonewton kilonewtons",
    "kgf": "kgf kp",
    "lbf": "lb lbs lbf pounds",
    "kip": "kip kips",
    "kPa": "kpa",
    "GPa": "gpa",
    "psi": "psi",
    "ksi": "ksi",
    "bar": "bar",
    "mmHg": "mmhg",
    "V": "volt volts vdc vac",
    "A": "amp amps ampere amperes adc aac",
    "ohm": "ohm ohms",
    "Hz": "hz hertz",
    "rpm": "rpm r/min u/min",
    "degC": "°c *c degc celsius degreesc",
    "degF": "°f *f degf fahrenheit degreesf",
    "deg": "° deg degree degrees",
    "mL": "ml",
    "L": "l",
    "L/min": "lpm",
    "%": "percent %rh",
    "ppm": "microstrain ustrain uε um/m",
    "cycles": "cycle cycles cyc zyklus zyklen ciclo ciclos cicli cykler cykle 循环 周期 サイクル циклы",
    "segments": "segment segments segmente segmento segmentos segmenti halfcycles halbzyklen 段 セグメント сегменты",
}
_FOLDED = {spelling: unit for unit, spellings in _IN_ANY_CASE.items() for spelling in spellings.split()}
_WEIGHTS = {"g": "gf", "kg": "kgf"}
_FORCE = re.compile(r"load|force|kraft|fuerza|carga|charge|forza|força", re.IGNORECASE)
_FACTOR = re.compile(r"(.+?)(?:\^?([23]))?")


def known_unit(spelled: str, name: str = "") -> str:
    """The station file's spelling, or "" if it is not known. `name` is the column's: a load in g is in grams-force."""
    tidy = _tidy(spelled)
    if tidy in _WEIGHTS and _FORCE.search(name):
        return _WEIGHTS[tidy]
    return _simple(tidy) or _compound(tidy)


def _tidy(spelled: str) -> str:
    degrees = re.sub("[\u02da\u00ba]", "°", spelled)
    plain = unicodedata.normalize("NFKC", degrees)
    return plain.replace("\u03bc", "u").replace(" ", "")


def _simple(tidy: str) -> str:
    return _EXACT.get(tidy) or _FOLDED.get(tidy.casefold(), "")


def _compound(tidy: str) -> str:
    """Such as mm/mm, m/s^2, N-m and mm2."""
    spelled = ""
    for index, part in enumerate(re.split(r"([-/*·.])", tidy)):
        if index % 2:
            spelled += "/" if part == "/" else "*"
            continue
        factor = _FACTOR.fullmatch(part)
        unit = _simple(factor[1]) if factor else ""
        if not factor or unit in ("", "degC", "degF", "%"):
            return ""
        spelled += f"{unit}^{factor[2]}" if factor[2] else unit
    return spelled
