"""A fit, for a person to read."""

from collections.abc import Mapping
from typing import Any

from daq.cli.common import print_table
from daq.wording import counted, figure, rounded_down

_CONDITIONS = {"temperature_c": "{:g} degC", "humidity": "{:g}% humidity", "stress": "a stress of {:g}"}
_SLOPES = {
    "arrhenius": "slope / kT, so the slope is the activation energy in eV",
    "temperature-humidity": "slope / kT + humidity_slope ln(humidity), so the slope is the activation energy in eV",
    "inverse-power": "slope ln(stress)",
}
_MOST_LEVELS = 20


def conditions(values: Mapping[str, float]) -> str:
    return " and ".join(_CONDITIONS[name].format(value) for name, value in values.items())


def show(group: str, result: Mapping[str, Any]) -> None:
    sample = f"{counted(result['failures'], 'failure')} among {counted(result['specimens'], 'specimen')}"
    heading = f"{result['distribution'].capitalize()} fit to {sample}"
    print(f"{group if group.isprintable() else repr(group)}: " if group else "", end="")
    if result["parameters"]:
        print(f"{heading}\n")
        _print_fit(result)
    else:
        print(f"No {result['distribution'].replace('w', 'W')} fit to {sample}: {result['reason']}.\n")
    if result.get("without_a_fit"):
        _print_support(result)


def _print_fit(result: Mapping[str, Any]) -> None:
    if errors := result.get("standard_errors"):
        print(f"ln(time) = intercept + {_SLOPES[result['relation']]}\n")
    print_table(
        ("Parameter", ">Estimate", *[">Standard error"] * bool(errors)),
        (
            (name, figure(value, 5), *([figure(errors[name], 3)] if errors else []))
            for name, value in result["parameters"].items()
        ),
    )
    share, time = f"{result['reliability'] * 100:g}%", (result["reliability_at"] or {}).get("time", 0)
    names = {"reliable_life": f"Life that {share} reach", "mean_life": "Mean life"}
    names["reliability_at"] = f"Reliability at {figure(time)}"
    print_table(
        (
            f"At {conditions(result['use'])}" if result.get("use") else "",
            ">Estimate",
            f">Lower {result['confidence'] * 100:g}% bound",
            "Method",
            "",
        ),
        (
            (
                name,
                _number(found["estimate"]),
                rounded_down(found["lower"]),
                found["method"],
                "extrapolated" * found["extrapolated"],
            )
            for key, name in names.items()
            if (found := result[key])
        ),
    )
    if result.get("use_is_extrapolated"):
        print("No specimen failed at conditions like these, so the lives rest on the relation holding that far.\n")
    if "use" in result and not result["use"]:
        print("For lives and acceleration factors, give the conditions of use, as in --use-temperature 37.\n")
    print_table(
        ("Tested at", ">Acceleration factor"),
        (
            (conditions(each["test"]), figure(each["factor"]))
            for each in result.get("acceleration_factors", [])[:_MOST_LEVELS]
        ),
    )
    best, lives = result["comparison"][0]["aic"], bool(result["reliable_life"])
    print_table(
        ("Model", ">Log-likelihood", ">AIC above the best", *[f">Life that {share} reach"] * lives),
        (
            (
                each["distribution"],
                f"{each['log_likelihood']:.3f}",
                f"{each['aic'] - best:.1f}",
                *[_number(each["life"])] * lives,
            )
            for each in result["comparison"]
        ),
    )


def _print_support(result: Mapping[str, Any]) -> None:
    found, share = result["without_a_fit"], f"{result['reliability'] * 100:g}%"
    time, least = found["binomial"]["time"], found["binomial"]["reliability"]
    print(f"Without a fit, at {result['confidence'] * 100:g}% confidence:")
    if found["first_failure"]:
        print(f"  {share} reach {rounded_down(found['first_failure'])}, by the first-failure bound.")
    else:
        print(f"  A first-failure bound needs {found['first_failure_needs']:,} specimens seen sound.")
    print(f"  The reliability at {figure(time)} is at least {rounded_down(least)} (binomial).")
    for each in found["assumed_shapes"]:
        if each["shape"] != 1 or not result["parameters"]:
            assumed = "exponential" if each["shape"] == 1 else f"Weibull with a shape of {each['shape']:g}"
            print(f"  {share} reach {rounded_down(each['lower'])}, if lives are {assumed}.")
    print()


def _number(value: float | None) -> str:
    return "too far beyond the data" if value is None else figure(float(f"{value:.4g}"))
