"""Data with declared fields, which is stored or shown as JSON."""

from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Self, TypeVar, dataclass_transform

from pydantic import ConfigDict, Field, TypeAdapter

T = TypeVar("T")

OmittedIfNone = Annotated[T | None, Field(exclude_if=lambda value: value is None)]
"""Its key is in the JSON only if it has a value."""
OmittedIfEmpty = Annotated[T, Field(exclude_if=lambda value: not value)]
"""Its key is not in the JSON while it is false or empty."""


@dataclass_transform(kw_only_default=True, frozen_default=True)
class Declared:
    """Each subclass is a frozen dataclass. It is checked when it is read from JSON, where other keys are ignored."""

    __pydantic_config__: ClassVar[ConfigDict] = ConfigDict(
        ser_json_inf_nan="constants", json_schema_serialization_defaults_required=True
    )

    def __init_subclass__(cls) -> None:
        dataclass(frozen=True, kw_only=True)(cls)

    @classmethod
    def from_json(cls, data: object) -> Self:
        """From what a JSON parser gives. Raises ValueError."""
        made: Self = _adapter(cls).validate_python(data)
        return made

    def as_json(self) -> dict[str, Any]:
        """As a JSON writer takes it."""
        data: dict[str, Any] = _adapter(type(self)).dump_python(self, mode="json", by_alias=True)
        return data

    @classmethod
    def json_schema(cls, reference: str) -> dict[str, Any]:
        """Of what `as_json` gives. `reference` is the template by which it names the classes within."""
        return _adapter(cls).json_schema(ref_template=reference, mode="serialization")


def fields_of(data: Declared) -> dict[str, Any]:
    """To make one of a subclass, which adds to them."""
    return dict(vars(data))


def json_of(data: object) -> dict[str, Any]:
    """For a JSON writer, to call on what it does not know."""
    if not isinstance(data, Declared):
        raise TypeError(f"{type(data).__name__} has no JSON")
    return data.as_json()


_ADAPTERS: dict[type, TypeAdapter[Any]] = {}


def _adapter(kind: type) -> TypeAdapter[Any]:
    """Made when it is first needed, so that a command pays only for what it reads."""
    if kind not in _ADAPTERS:
        _ADAPTERS[kind] = TypeAdapter(kind)
    return _ADAPTERS[kind]
