"""The formulas of one device, in an order in which each finds its inputs ready."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter

from config.formulas.arithmetic import Term
from config.formulas.checking import Input, check
from config.formulas.syntax import Name, nodes_in, parse


@dataclass(frozen=True)
class Formula:
    """A formula channel, ready to be computed."""

    channel: str
    term: Term
    inputs: tuple[str, ...]
    """The channels that it names."""
    sources: tuple[str, ...]
    """Those, and all that they are computed from in turn."""


@dataclass
class Plan:
    """What came of a device's formulas."""

    formulas: dict[str, Formula] = field(default_factory=dict)
    """By channel, each after its inputs."""
    faults: dict[str, str] = field(default_factory=dict)
    """By channel, why it cannot be computed."""


def plan_formulas(texts: Mapping[str, str], channels: Mapping[str, Input]) -> Plan:
    """`texts` are the formulas by channel, known to parse. `channels` has all channels, those included."""
    inputs = {name: tuple(each for each in names_in(text) if each in channels) for name, text in texts.items()}
    try:
        order = [name for name in TopologicalSorter(inputs).static_order() if name in texts]
    except CycleError as error:
        circle = error.args[1][::-1]
        return Plan(faults={circle[0]: f"this is computed from itself: {' needs '.join(circle)}"})
    plan = Plan()
    known = dict(channels)
    for name in order:
        unit = known[name].unit
        if any(each in texts and each not in plan.formulas for each in inputs[name]):
            continue  # The fault of that input is reported, and this one cannot be judged without it.
        try:
            checked = check(parse(texts[name]), unit, known)
        except ValueError as error:
            plan.faults[name] = str(error)
            continue
        known[name] = Input(unit, checked.is_difference)
        plan.formulas[name] = Formula(name, checked.term, inputs[name], _sources(inputs[name], plan.formulas))
    return plan


def names_in(text: str) -> list[str]:
    """The channels that a formula names, and pi if it has that. Raises ValueError."""
    return list(dict.fromkeys(node.name for node in nodes_in(parse(text)) if isinstance(node, Name)))


def _sources(inputs: tuple[str, ...], formulas: Mapping[str, Formula]) -> tuple[str, ...]:
    sources = list(inputs)
    for name in inputs:
        if name in formulas:
            sources += formulas[name].sources
    return tuple(dict.fromkeys(sources))
