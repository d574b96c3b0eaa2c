"""What every table of the station file has in common."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    PlainValidator,
    ValidationInfo,
    WithJsonSchema,
    model_validator,
)


@dataclass
class WrittenFile:
    """The file as written. References are checked against it, so that one mistake does not hide the next."""

    folder: Path
    document: dict[str, Any]
    keys_by_table: dict[int, list[str]] = field(default_factory=dict)
    unreadable_devices: set[str] = field(default_factory=set)
    """Those whose profile is at fault, so that nothing is known of their channels."""

    def table(self, *path: str) -> dict[str, Any]:
        """The table at this path, or an empty one. A list's items count from 1."""
        node: object = self.document
        for key in path:
            if isinstance(node, dict):
                node = node.get(key)
            elif isinstance(node, list) and key.isdecimal() and 1 <= int(key) <= len(node):
                node = node[int(key) - 1]
            else:
                return {}
        return node if isinstance(node, dict) else {}


def source_of(info: ValidationInfo) -> WrittenFile:
    assert isinstance(info.context, WrittenFile)
    return info.context


class Section(BaseModel):
    """A table of a TOML file. Unknown keys are refused, and values are never coerced."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, strict=True, allow_inf_nan=False, use_attribute_docstrings=True, defer_build=True
    )

    @model_validator(mode="before")
    @classmethod
    def _note_known_keys(cls, table: object, info: ValidationInfo) -> object:
        keys = [field.alias or name for name, field in cls.model_fields.items()]
        source_of(info).keys_by_table[id(table)] = keys
        return table

    def written(self) -> dict[str, Any]:
        """Its values, under the keys of the file."""
        return {field.alias or name: getattr(self, name) for name, field in type(self).model_fields.items()}


def _name(text: str) -> str:
    """Names end up in InfluxDB tags, MQTT topics, URLs and spreadsheets, so they hold only what is safe in all."""
    if not re.fullmatch(r"[^\W_](?:[\w .-]{0,62}[\w-])?", text):
        raise ValueError(
            f"{text!r} cannot be a name; start with a letter or digit, then use up to 63 more, "
            "with '-', '_', '.' or spaces between them"
        )
    return text


def _part_name(text: str) -> str:
    if "." in text:
        raise ValueError(f"{text!r} cannot hold a dot, which parts a device from its channel; use '-' or '_'")
    return _name(text)


def number_as_text(value: object) -> object:
    """For a name that may be written as a whole number, without quotes."""
    return str(value) if type(value) is int else value


def _path(text: object, info: ValidationInfo) -> Path:
    if not isinstance(text, str) or not text or not text.isprintable():
        raise ValueError(f"{text!r} is not a path; write it in quotes, with forward slashes")
    try:
        return source_of(info).folder / Path(text).expanduser()
    except RuntimeError:
        raise ValueError(f"{text!r} starts with a home folder that does not exist") from None


def _exists(path: Path) -> Path:
    if not path.is_file():
        raise ValueError(f"{path}: no such file; check the path")
    return path


Name = Annotated[str, AfterValidator(_name)]
Names = list[Annotated[Name, BeforeValidator(number_as_text, str | int)]]
PartName = Annotated[str, AfterValidator(_part_name)]
FilePath = Annotated[Path, PlainValidator(_path), WithJsonSchema({"type": "string"})]
ExistingFile = Annotated[FilePath, AfterValidator(_exists)]
