"""A strain-life fit, for a person to read."""

from collections.abc import Mapping
from typing import Any

from daq.cli.common import print_table
from daq.wording import counted, figure, rounded_down

_FORMULAS = {
    "inverse-power": "ln(time) = intercept + slope ln(stress) + sigma z",
    "coffin-manson": "ln(stress) = ln(A (2 time)^b + B (2 time)^c) + sigma z",
    "fatigue-limit": "ln(time) = intercept + slope ln(stress - limit) + sigma z; ln(limit) = limit_mu + limit_sigma z'",
}
_FEW_FAILURES = 50


def show(group: str, result: Mapping[str, Any]) -> None:
    sample = f"{counted(result['failures'], 'failure')} among {counted(result['specimens'], 'specimen')}"
    what = f"{result['relation']} fit, with {result['distribution'].replace('w', 'W')} scatter, to {sample}"
    print(f"{group if group.isprintable() else repr(group)}: " if group else "", end="")
    if result["parameters"]:
        print(f"The {what}\n{_FORMULAS[result['relation']]}\n")
        print_table(("Parameter", ">Estimate"), ((k, figure(v, 5)) for k, v in result["parameters"].items()))
    else:
        print(f"No {what}: {result['reason']}.\n")
    if fitted := [each for each in result["comparison"] if each["parameters"]]:
        _print_models(result, fitted)
    for each in result["comparison"]:
        if remark := each["note"] or (each["reason"] != result["reason"] and each["reason"]):
            print(f"{each['relation']}: {remark}.")
    _print_advice(result, [each["strength"] for each in fitted if each["strength"]])


def _print_models(result: Mapping[str, Any], fitted: list[Mapping[str, Any]]) -> None:
    headings = ["Model", ">Log-likelihood", ">AIC"]
    if life := result["life"]:
        print(f"The strength is the stress at which {result['reliability'] * 100:g}% reach {figure(life)}.\n")
        headings += [">Strength", f">Lower {result['confidence'] * 100:g}% bound", "Method", ""]
    rows = []
    for each in fitted:
        rows.append([each["relation"] + " *" * (each["relation"] == result["relation"])])
        rows[-1] += [f"{each['log_likelihood']:.3f}", f"{each['aic']:.1f}"]
        if found := each["strength"]:
            rows[-1] += [figure(found["estimate"]), rounded_down(found["lower"]), found["method"]]
            rows[-1].append("extrapolated" * found["extrapolated"])
    print_table(headings, rows)


def _print_advice(result: Mapping[str, Any], strengths: list[Mapping[str, Any]]) -> None:
    if result["parameters"] and not result["life"]:
        print("For the strength at a design life, give it in the table's unit, as in --life 4e8.")
    if any(each["extrapolated"] for each in strengths):
        print(
            "An extrapolated strength lies outside the lives or levels tested. Its bound holds only if its model does."
        )
    if result["strength"] and result["strength"]["method"] != "calibrated" and result["failures"] <= _FEW_FAILURES:
        more = "; --bound calibrated corrects that" if result["relation"] == "inverse-power" else ""
        print(f"With this few failures the bound's true confidence may be under the stated one{more}.")
