"""Field types for reliabilities, confidences and risks."""

from typing import Annotated

from pydantic import AfterValidator


def read_probability(value: float) -> float:
    return _read_share(value, 0, "a probability above 0")


def read_share_above(value: float, least: float) -> float:
    return _read_share(value, least, f"above {least:g}")


def _read_share(value: float, least: float, wanted: str) -> float:
    if not least < value <= 0.999999:
        hint = f"for {value:g}% write {value / 100:g}" if 1 < value < 100 else "write it as in 0.95"
        raise ValueError(f"{value:g} is not {wanted} and at most 0.999999; {hint}")
    return value


def read_risk(value: float) -> float:
    if not 1e-6 <= value <= 0.5:
        hint = f"for {value:g}% write {value / 100:g}" if 1 <= value <= 50 else "a confidence of 0.9 is a risk of 0.1"
        raise ValueError(f"{value:g} is not a risk from 0.000001 to 0.5; {hint}")
    return value


def read_ratio(value: float) -> float:
    if not 1 < value <= 1000:
        raise ValueError(
            f"{value:g} is not above 1 and at most 1000; divide the good mean life by the lowest acceptable"
        )
    return value


Probability = Annotated[float, AfterValidator(read_probability)]
Risk = Annotated[float, AfterValidator(read_risk)]
Ratio = Annotated[float, AfterValidator(read_ratio)]
