"""A strain-life fit, for a person to read."""

from daq.cli.common import print_table
from daq.cli.fitting.results import StrainResult
from daq.cli.fitting.wording import group_prefix, sample_text
from daq.figures.distributions import distribution_name
from daq.wording import figure, rounded_down

_FORMULAS = {
    "inverse-power": "ln(time) = intercept + slope ln(stress) + sigma z",
    "coffin-manson": "ln(stress) = ln(A (2 time)^b + B (2 time)^c) + sigma z",
    "fatigue-limit": "ln(time) = intercept + slope ln(stress - limit) + sigma z; ln(limit) = limit_mu + limit_sigma z'",
}
_FEW_FAILURES = 50


def print_strain_result(group: str, result: StrainResult) -> None:
    chosen = result.chosen
    sample = sample_text(result.failures, result.specimens)
    what = f"{result.relation} fit, with {distribution_name(result.distribution)} scatter, to {sample}"
    if chosen.parameters:
        print(f"{group_prefix(group)}The {what}\n{_FORMULAS[result.relation]}\n")
        rows = [(name, figure(value, 5)) for name, value in chosen.parameters.items()]
        print_table(("Parameter", ">Estimate"), rows)
    else:
        print(f"{group_prefix(group)}No {what}: {chosen.reason}.\n")
    _print_models(result)
    for model in result.comparison:
        if model.note:
            print(f"{model.relation}: {model.note}.")
        elif model.reason and model.reason != chosen.reason:
            print(f"{model.relation}: {model.reason}.")
    _print_advice(result)


def _print_models(result: StrainResult) -> None:
    fitted = [model for model in result.comparison if model.parameters]
    if not fitted:
        return
    headings = ["Model", ">Log-likelihood", ">AIC"]
    if result.life:
        print(f"The strength is the stress at which {result.reliability * 100:g}% reach {figure(result.life)}.\n")
        headings += [">Strength", f">Lower {result.confidence * 100:g}% bound", "Method", ""]
    rows = []
    for model in fitted:
        name = f"{model.relation} *" if model is result.chosen else model.relation
        row = [name, f"{model.log_likelihood:.3f}", f"{model.aic:.1f}"]
        strength = model.strength
        if strength:
            remark = "extrapolated" if strength.extrapolated else ""
            row += [figure(strength.estimate), rounded_down(strength.lower), strength.method, remark]
        rows.append(row)
    print_table(headings, rows)


def _print_advice(result: StrainResult) -> None:
    if result.chosen.parameters and not result.life:
        print("For the strength at a design life, give it in the table's unit, as in --life 4e8.")
    if any(model.strength and model.strength.extrapolated for model in result.comparison):
        print(
            "An extrapolated strength lies outside the lives or levels tested. Its bound holds only if its model does."
        )
    strength = result.chosen.strength
    if strength and strength.method != "calibrated" and result.failures <= _FEW_FAILURES:
        more = "; --bound calibrated corrects that" if result.relation == "inverse-power" else ""
        print(f"With this few failures the bound's true confidence may be under the stated one{more}.")
