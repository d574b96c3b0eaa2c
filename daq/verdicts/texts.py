"""A plan and its outlook, in sentences."""

from collections.abc import Iterator

from daq.phrases import joined, say
from daq.verdicts.outlook import Demonstrated, FitSoFar, Outlook, StrengthSoFar
from daq.verdicts.plans import (
    StoredAcceptabilityPlan,
    StoredAttributePlan,
    StoredDeterminationPlan,
    StoredExponentialPlan,
    StoredPlan,
    StoredVariablesPlan,
    StoredWeibullPlan,
)
from daq.verdicts.terms import acceleration_factor, needs_levels, terms_of
from daq.wording import (
    counted,
    exposure_text,
    figure,
    life_text,
    percent,
    rate_text,
    region_text,
    reliability_text,
    rounded_down,
)

_DISTRIBUTIONS = {"weibull": say("Weibull"), "lognormal": say("Lognormal"), "exponential": say("Exponential")}
_METHODS = {"calibrated": say("calibrated"), "likelihood": say("likelihood ratio"), "chi-square": say("chi-square")}


def plan_text(plan: StoredPlan) -> str:
    if plan.acceleration is None:
        return _plan_text(plan)
    factor = say("each specimen's level") if needs_levels(plan) else figure(acceleration_factor(plan))
    return say("{plan}; lives as in use, accelerated by {factor}", plan=_plan_text(plan), factor=factor)


def _plan_text(plan: StoredPlan) -> str:
    terms = terms_of(plan)
    parts = {
        "allowed": counted(terms.allowed, "failure") if terms.allowed else say("no failure"),
        "specimens": counted(terms.specimens or 0, "specimen"),
        "time": exposure_text(terms.each or terms.total or 0.0, plan.unit),
        "risk": percent(1 - terms.confidence),
    }
    match plan:
        case StoredAttributePlan():
            claim = reliability_text(plan.reliability, plan.confidence)
            life = exposure_text(plan.life, plan.unit)
            return say("{claim} to {life}, {allowed} allowed", claim=claim, life=life, **parts)
        case StoredWeibullPlan():
            return say(
                "Weibull plan at shape {shape}, mean life {life}, consumer's risk {risk}: "
                "{specimens} to {time}, {allowed} allowed",
                shape=f"{plan.shape:g}",
                life=exposure_text(plan.mean_life, plan.unit),
                **parts,
            )
        case StoredExponentialPlan(producer_risk=None):
            return say(
                "Exponential plan {number}, mean life {life}: {time} in all, {allowed} allowed",
                number=plan.standard,
                life=exposure_text(plan.mean_life, plan.unit),
                **parts,
            )
        case StoredExponentialPlan():
            return say(
                "Exponential plan, mean life {life}, producer's risk {other}, consumer's risk {risk}, ratio {ratio}: "
                "{time} in all, {allowed} allowed",
                life=exposure_text(plan.mean_life, plan.unit),
                other=percent(plan.producer_risk or 0.0),
                ratio=f"{plan.ratio:g}",
                **parts,
            )
        case StoredAcceptabilityPlan():
            rate = rate_text(plan.acceptable)
            return say("Failure frequency under {rate}: {time} in all, {allowed} allowed", rate=rate, **parts)
        case StoredVariablesPlan():
            levels = (say("{number} at {level}", number=number, level=f"{level:g}") for level, number in plan.levels)
            return say(
                "Strength above {use} at {life}, for {claim}: {levels}",
                use=f"{plan.use_stress:g}",
                life=exposure_text(plan.life, plan.unit),
                claim=reliability_text(plan.reliability, plan.confidence),
                levels=joined(", ", levels),
            )
        case StoredDeterminationPlan():
            return say("Determination: {specimens} to failure or {time}", **parts)


def outlook_texts(outlook: Outlook, plan: StoredPlan) -> Iterator[str]:
    if outlook.demonstrated:
        yield _demonstrated_text(outlook.demonstrated, plan)
    if outlook.fit:
        yield fit_text(outlook.fit, plan.unit)
    if outlook.strength and isinstance(plan, StoredVariablesPlan):
        yield _strength_text(outlook.strength, plan)


def _demonstrated_text(shown: Demonstrated, plan: StoredPlan) -> str:
    parts = list(_reliability_claims(shown, plan))
    if shown.mean_life:
        parts.append(say("a mean life above {life}", life=life_text(shown.mean_life, plan.unit, down=True)))
    if shown.rate is not None and shown.rate_upper is not None and shown.region:
        claim = say(
            "a failure frequency under {upper}, estimated at {rate} ({region})",
            upper=rate_text(shown.rate_upper),
            rate=rate_text(shown.rate),
            region=region_text(shown.region),
        )
        parts.append(claim)
    claims = joined("; ", parts) if parts else say("nothing yet")
    return say("Shown at {confidence} confidence: {claims}.", confidence=percent(shown.confidence), claims=claims)


def _reliability_claims(shown: Demonstrated, plan: StoredPlan) -> Iterator[str]:
    if shown.life is None or not isinstance(plan, StoredAttributePlan | StoredDeterminationPlan):
        return
    if shown.reliability:
        share = f"{rounded_down(100 * shown.reliability)}%"
        yield say("{share} reliability to {life}", share=share, life=exposure_text(shown.life, plan.unit))
    worth_telling_below = shown.life if isinstance(plan, StoredAttributePlan) else 2 * shown.life
    if shown.reliable_life and shown.reliable_life < worth_telling_below:
        life = exposure_text(shown.reliable_life, plan.unit)
        yield say("{share} reliability to {life}", share=percent(plan.reliability), life=life)


def fit_text(fit: FitSoFar, unit: str) -> str:
    name = _DISTRIBUTIONS[fit.distribution]
    life = fit.reliable_life
    if not fit.parameters or life is None:
        return say("No {name} fit: {cause}.", name=name, cause=say(fit.reason or ""))
    values = (_parameter_text(parameter, value, unit) for parameter, value in fit.parameters.items())
    sentences = [
        say(
            "{name} fit to {failures} among {specimens}: {values}.",
            name=name,
            failures=counted(fit.failures, "failure"),
            specimens=fit.specimens,
            values=joined(", ", values),
        ),
        say(
            "{share} reach {life}, and at least {lower} at {confidence} confidence ({method}).",
            share=percent(life.reliability),
            life=life_text(life.estimate, unit),
            lower=life_text(life.lower, unit, down=True),
            confidence=percent(life.confidence),
            method=_METHODS[life.method],
        ),
    ]
    if fit.mean_life:
        estimate = life_text(fit.mean_life.estimate, unit)
        lower = life_text(fit.mean_life.lower, unit, down=True)
        sentences.append(say("The mean life is {life}, and at least {lower}.", life=estimate, lower=lower))
    return joined(" ", sentences)


def _parameter_text(name: str, value: float, unit: str) -> str:
    text = life_text(value, unit) if name in ("scale", "mean") else figure(value, 3)
    return say("{name} {value}", name=say(name), value=text)


def _strength_text(strength: StrengthSoFar, plan: StoredVariablesPlan) -> str:
    if strength.estimate is None or strength.lower is None or strength.method is None:
        return say("No strain-life fit: {cause}.", cause=say(strength.reason or ""))
    remarks = [_METHODS[strength.method]]
    if strength.extrapolated:
        remarks.append(say("extrapolated"))
    return say(
        "The strength at {life} for {share} reliability is {estimate}, and at least {lower} at {confidence} "
        "confidence ({method}).",
        life=exposure_text(plan.life, plan.unit),
        share=percent(plan.reliability),
        estimate=figure(strength.estimate),
        lower=rounded_down(strength.lower),
        confidence=percent(plan.confidence),
        method=joined("; ", remarks),
    )
