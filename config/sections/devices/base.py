"""What devices have in common, whatever their protocol."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Self

from pydantic import (
    AfterValidator,
    Field,
    PrivateAttr,
    ValidationInfo,
    model_validator,
)

from config.errors import unknown
from config.formulas.checking import Input
from config.formulas.plan import Formula, plan_formulas
from config.sections.base import Section, source_of
from config.sections.devices.channel import Channel
from config.sections.devices.formula import FormulaChannel, measured_among
from config.sections.devices.refusals import refuse
from config.values.quantities import Seconds


def _link_name(name: str, info: ValidationInfo) -> str:
    links = source_of(info).table("links")
    if name not in links:
        raise ValueError(unknown("link", name, links))
    return name


class Device(Section):
    """One instrument on a link."""

    link: Annotated[str, AfterValidator(_link_name)]
    profile: str = ""
    """An instrument that Runout knows, or the path of a profile of your own."""
    interval: Seconds = Field("1 s", validate_default=True)
    """The time from one poll to the next; for a device that sends unasked, the time expected between its messages."""

    _formulas: dict[str, Formula] = PrivateAttr(default_factory=dict)

    if TYPE_CHECKING:  # Each protocol declares it with a type of its own.

        @property
        def channels(self) -> Mapping[str, Channel]: ...

    @property
    def measured(self) -> Mapping[str, Channel]:
        """The channels that are not formulas, in the file's order."""
        return measured_among(self.channels)

    @property
    def formulas(self) -> Mapping[str, Formula]:
        """By channel, each after those that it is computed from."""
        return self._formulas

    @model_validator(mode="after")
    def _plan_formulas(self) -> Self:
        computed = {name: each for name, each in self.channels.items() if isinstance(each, FormulaChannel)}
        if not computed:
            return self
        if not self.measured:
            refuse({("channels",): "all of these are formulas; a formula needs a measured channel of the same device"})
        inputs = {
            name: Input(each.unit, is_difference=each.per_cycle in ("range", "amplitude"))
            for name, each in self.channels.items()
        }
        plan = plan_formulas({name: each.formula for name, each in computed.items()}, inputs)
        refuse({("channels", name, "formula"): fault for name, fault in plan.faults.items()})
        self._formulas = plan.formulas
        for name, formula in plan.formulas.items():
            computed[name].note_sources({source: self.channels[source] for source in formula.sources})
        return self
