"""Numbers and results as they stand in a sentence."""

import math
from datetime import datetime

from daq.phrases import phrase, say


def counted(number: int, noun: str) -> str:
    english = f"{{}} {noun}{'' if number == 1 else 's'}"
    return phrase(lambda catalogue: catalogue.get(f"{{}} {noun}", english).replace("{}", f"{number:,}"))


def figure(value: float, digits: int = 4) -> str:
    if value and not 1e-4 <= abs(value) < 1e13:
        return f"{value:.{digits}g}"
    if value == int(value) or abs(value) >= 10 ** (digits - 1):
        return f"{value:,.0f}"
    return f"{value:,.{digits - 1 - math.floor(math.log10(abs(value)))}f}"


def rounded_down(bound: float) -> str:
    """To four digits. A lower bound is never rounded up."""
    unit = 10.0 ** (math.floor(math.log10(bound)) - 3) if bound > 1e-300 else 1.0
    return figure(float(f"{math.floor(bound / unit + 1e-9) * unit:.4g}"))


def exposure_text(amount: float, unit: str) -> str:
    """Rounded down, so that a specimen just short of its design life is never shown to have reached it."""
    if unit == "cycles":
        return _with_unit(f"{math.floor(amount):,}", unit)
    places = 1 if amount >= 1 else 4
    return f"{math.floor(amount * 10**places + 1e-9) / 10**places:,.10g} {unit}"


def between_cycles_text(good: float | None, bad: float | None) -> str:
    """Between which of the tester's own counts a finding lies. Empty where it has none."""
    if bad is None:
        return ""
    if good is None:
        return say("by cycle {bad}", bad=f"{bad:,.0f}")
    return say("after cycle {good}, and by cycle {bad}", good=f"{good:,.0f}", bad=f"{bad:,.0f}")


def percent(share: float) -> str:
    """With the digits that keep a chance from reading as certain."""
    if 0.9999 < share < 1:
        return f"{share * 100:.6g}%" if share < 0.9999991 else "over 99.9999%"
    return "under 0.0001%" if 0 < share < 1e-6 else f"{share * 100:.4g}%"


def chance_text(chance: float) -> str:
    """To the nearest percent, which is all that an estimate is good for."""
    if 0 < chance < 0.005 or 0.995 <= chance < 1:
        return say("under 1%") if chance < 0.5 else say("over 99%")
    return f"{chance:.0%}"


def local_text(time: str, *, seconds: bool = False) -> str:
    """An ISO 8601 time in this PC's zone."""
    clock = "%H:%M:%S" if seconds else "%H:%M"
    return datetime.fromisoformat(time).astimezone().strftime(f"%Y-%m-%d {clock} %Z")


def reliability_text(reliability: float, confidence: float) -> str:
    return say(
        "{reliability} reliability at {confidence} confidence",
        reliability=f"{reliability * 100:g}%",
        confidence=f"{confidence * 100:g}%",
    )


def life_text(amount: float, unit: str, *, down: bool = False) -> str:
    """An estimate to three digits, or a lower bound."""
    return _with_unit(rounded_down(amount) if down else f"{float(f'{amount:.3g}'):,.12g}", unit)


def _with_unit(number: str, unit: str) -> str:
    return say("{number} cycles", number=number) if unit == "cycles" else f"{number} {unit}"


def rate_text(rate: float) -> str:
    return f"{rate:.3g} /h"


def region_text(region: str) -> str:
    return {"acceptable": say("acceptable"), "unacceptable": say("unacceptable")}.get(region, say("ALARP"))


def duration_text(seconds: float) -> str:
    """In the largest unit of which it is two or more, with a decimal below ten."""
    for unit, size in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 1.99 * size:
            places = 1 if seconds < 10 * size else 0
            number = f"{seconds / size:,.{places}f}".removesuffix(".0")
            return say("{number} days", number=number) if unit == "days" else f"{number} {unit}"
    return f"{seconds:,.0f} s"


def size_text(size: float) -> str:
    return f"{figure(size / 1e9, 3)} GB" if size >= 1e9 else f"{figure(size / 1e6, 3)} MB"
