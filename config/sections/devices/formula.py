"""A formula channel, which a device of any protocol may have."""

from collections.abc import Mapping
from typing import Annotated, Any, TypeVar

from pydantic import (
    ConfigDict,
    Discriminator,
    PrivateAttr,
    Tag,
    ValidationInfo,
    field_validator,
)

from config.formulas.syntax import parse
from config.formulas.tokens import tokens_of
from config.sections.devices.channel import Channel

_NOT_FOR_A_FORMULA = {
    "scale": "a formula has no scale; multiply in the formula",
    "offset": "a formula has no offset; add it in the formula",
    "source_unit": "a formula's result is converted to its unit unasked; remove this",
    "calibration": "a formula is not measured; give the calibration to the channels that it names",
    "writable": "a formula cannot be set; remove writable",
    "write_endurance": "a formula cannot be set; remove write_endurance",
    "per_cycle": "a formula cannot be per_cycle; give per_cycle to the channels that it names",
}


def _without_refused_keys(schema: dict[str, Any]) -> None:
    for key in _NOT_FOR_A_FORMULA:
        del schema["properties"][key]


class FormulaChannel(Channel):
    """A value that is computed from other channels of the same device."""

    model_config = ConfigDict(json_schema_extra=_without_refused_keys)

    formula: str
    """Such as "(peak - valley) / 2". Its result is converted to the channel's unit."""

    _sources: dict[str, dict[str, Any]] = PrivateAttr(default_factory=dict)

    @field_validator("formula")
    @classmethod
    def _parses(cls, formula: str) -> str:
        parse(formula)
        return formula

    @field_validator(*_NOT_FOR_A_FORMULA, mode="before")
    @classmethod
    def _is_for_measured_channels(cls, value: object, info: ValidationInfo) -> object:
        raise ValueError(_NOT_FOR_A_FORMULA[str(info.field_name)])

    def note_sources(self, sources: Mapping[str, Channel]) -> None:
        """Its device tells it all the channels that it is computed from, directly or not."""
        self._sources = {
            name: each._own_meaning() if isinstance(each, FormulaChannel) else each.meaning()
            for name, each in sources.items()
        }

    def meaning(self) -> dict[str, Any]:
        return self._own_meaning() | {"inputs": self._sources}

    def _own_meaning(self) -> dict[str, Any]:
        evenly_spaced = " ".join(token.text for token in tokens_of(self.formula)).strip()
        return {"formula": repr(evenly_spaced), "unit": repr(self.unit)}


def _kind_of_channel(table: object) -> str:
    """These show in the place of an error, so they are spelled as no key is."""
    return "<formula>" if isinstance(table, dict) and "formula" in table else "<measured>"


Measured = TypeVar("Measured", bound=Channel)
OrFormula = Annotated[
    Annotated[Measured, Tag("<measured>")] | Annotated[FormulaChannel, Tag("<formula>")],
    Discriminator(_kind_of_channel),
]
"""A protocol's own kind of channel, or a formula."""


def measured_among(channels: Mapping[str, Measured | FormulaChannel]) -> dict[str, Measured]:
    return {name: channel for name, channel in channels.items() if not isinstance(channel, FormulaChannel)}
