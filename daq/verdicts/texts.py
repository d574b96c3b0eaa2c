"""A plan and its outlook, in sentences."""

from collections.abc import Iterator, Mapping
from typing import Any

from daq.phrases import joined, say
from daq.verdicts.terms import Plan, acceleration_factor, needs_levels, terms_of
from daq.wording import (
    claim_text,
    counted,
    exposure_text,
    figure,
    life_text,
    percent,
    rate_text,
    region_text,
    rounded_down,
)

_DISTRIBUTIONS = {"weibull": say("Weibull"), "lognormal": say("Lognormal"), "exponential": say("Exponential")}
_METHODS = {"calibrated": say("calibrated"), "likelihood": say("likelihood ratio"), "chi-square": say("chi-square")}


def plan_text(plan: Plan) -> str:
    model = plan.get("acceleration")
    if not model:
        return _plan_text(plan)
    factor = say("each specimen's level") if needs_levels(plan) else figure(acceleration_factor(plan))
    return say("{plan}; lives as in use, accelerated by {factor}", plan=_plan_text(plan), factor=factor)


def _plan_text(plan: Plan) -> str:
    terms, unit = terms_of(plan), plan["unit"]
    parts = {
        "allowed": counted(terms.allowed, "failure") if terms.allowed else say("no failure"),
        "specimens": counted(terms.specimens or 0, "specimen"),
        "time": exposure_text(terms.each or terms.total or 0.0, unit),
        "life": exposure_text(plan.get("life") or plan.get("mean_life", 0.0), unit),
        "risk": percent(1 - terms.confidence),
    }
    match plan["kind"]:
        case "attribute":
            return say("{claim} to {life}, {allowed} allowed", claim=claim_text(plan), **parts)
        case "weibull":
            return say(
                "Weibull plan at shape {shape}, mean life {life}, consumer's risk {risk}: "
                "{specimens} to {time}, {allowed} allowed",
                shape=f"{plan['shape']:g}",
                **parts,
            )
        case "exponential" if "standard" in plan:
            return say(
                "Exponential plan {number}, mean life {life}: {time} in all, {allowed} allowed",
                number=plan["standard"],
                **parts,
            )
        case "exponential":
            return say(
                "Exponential plan, mean life {life}, producer's risk {other}, consumer's risk {risk}, ratio {ratio}: "
                "{time} in all, {allowed} allowed",
                other=percent(plan["producer_risk"]),
                ratio=f"{plan['ratio']:g}",
                **parts,
            )
        case "acceptability":
            rate = rate_text(plan["acceptable"])
            return say("Failure frequency under {rate}: {time} in all, {allowed} allowed", rate=rate, **parts)
        case "variables":
            at = (say("{number} at {level}", number=number, level=f"{level:g}") for level, number in plan["levels"])
            parts |= {"use": f"{plan['use_stress']:g}", "claim": claim_text(plan), "levels": joined(", ", at)}
            return say("Strength above {use} at {life}, for {claim}: {levels}", **parts)
    return say("Determination: {specimens} to failure or {time}", **parts)


def outlook_texts(study: Mapping[str, Any]) -> Iterator[str]:
    """Of a study as the status has it."""
    if study["demonstrated"]:
        yield _demonstrated_text(study["demonstrated"], study["plan"])
    if study["fit"]:
        yield fit_text(study["fit"], study["unit"])
    if study["strength"]:
        yield _strength_text(study["strength"], study["plan"])


def _demonstrated_text(shown: Mapping[str, Any], plan: Plan) -> str:
    unit, parts = plan["unit"], []
    if shown.get("reliability"):
        share, life = f"{rounded_down(100 * shown['reliability'])}%", exposure_text(shown["life"], unit)
        parts.append(say("{share} reliability to {life}", share=share, life=life))
    if shown.get("reliable_life") and shown["reliable_life"] < shown["life"] * (1 + (plan["kind"] != "attribute")):
        share, life = percent(plan["reliability"]), exposure_text(shown["reliable_life"], unit)
        parts.append(say("{share} reliability to {life}", share=share, life=life))
    if shown.get("mean_life"):
        parts.append(say("a mean life above {life}", life=life_text(shown["mean_life"], unit, down=True)))
    if "rate" in shown:
        rates = {"rate": rate_text(shown["rate"]), "upper": rate_text(shown["rate_upper"])}
        region = region_text(shown["region"])
        parts.append(say("a failure frequency under {upper}, estimated at {rate} ({region})", region=region, **rates))
    claims = joined("; ", parts) if parts else say("nothing yet")
    return say("Shown at {confidence} confidence: {claims}.", confidence=percent(shown["confidence"]), claims=claims)


def fit_text(fit: Mapping[str, Any], unit: str) -> str:
    name = _DISTRIBUTIONS[fit["distribution"]]
    if not fit["parameters"]:
        return say("No {name} fit: {cause}.", name=name, cause=say(fit["reason"]))
    life, mean = fit["reliable_life"], fit.get("mean_life")
    values = (
        say(
            "{name} {value}",
            name=say(key),
            value=life_text(value, unit) if key in ("scale", "mean") else figure(value, 3),
        )
        for key, value in fit["parameters"].items()
    )
    sentences = [
        say(
            "{name} fit to {failures} among {specimens}: {values}.",
            name=name,
            failures=counted(fit["failures"], "failure"),
            specimens=fit["specimens"],
            values=joined(", ", values),
        ),
        say(
            "{share} reach {life}, and at least {lower} at {confidence} confidence ({method}).",
            share=percent(life["reliability"]),
            life=life_text(life["estimate"], unit),
            lower=life_text(life["lower"], unit, down=True),
            confidence=percent(life["confidence"]),
            method=_METHODS[life["method"]],
        ),
    ]
    if mean:
        lives = {"life": life_text(mean["estimate"], unit), "lower": life_text(mean["lower"], unit, down=True)}
        sentences.append(say("The mean life is {life}, and at least {lower}.", **lives))
    return joined(" ", sentences)


def _strength_text(strength: Mapping[str, Any], plan: Plan) -> str:
    if strength["reason"]:
        return say("No strain-life fit: {cause}.", cause=say(strength["reason"]))
    return say(
        "The strength at {life} for {share} reliability is {estimate}, and at least {lower} at {confidence} "
        "confidence ({method}).",
        life=exposure_text(plan["life"], plan["unit"]),
        share=percent(plan["reliability"]),
        estimate=figure(strength["estimate"]),
        lower=rounded_down(strength["lower"]),
        confidence=percent(plan["confidence"]),
        method=joined("; ", [_METHODS[strength["method"]], *[say("extrapolated")] * strength["extrapolated"]]),
    )
