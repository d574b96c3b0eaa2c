"""A device on a Modbus link, and its registers."""

import re
from typing import Annotated, Literal, Self

from pydantic import Field, PlainValidator, ValidationInfo, field_validator, model_validator

from config.sections.base import Section, source_of
from config.sections.devices.channel import Channel, ChannelName, Unit, check_convertible
from config.sections.devices.formula import OrFormula, measured_among
from config.sections.devices.polled import PolledDevice
from config.values.quantities import WireSeconds
from config.values.units import Conversion, conversion

RegisterType = Literal["int16", "uint16", "int32", "uint32", "int64", "uint64", "float32", "float64"]
RegisterTable = Literal["holding", "input", "coil", "discrete"]
Order = Literal["ABCD", "CDAB", "BADC", "DCBA"]
BIT_TABLES = ("coil", "discrete")


def bits_of(kind: str) -> int:
    """The width of a register type."""
    return int(kind[-2:])


def raw_range(kind: str) -> tuple[float, float]:
    if kind == "float32":
        return -3.4028234e38, 3.4028234e38
    if kind == "float64":
        return -1.7976931348623157e308, 1.7976931348623157e308
    bits = bits_of(kind)
    if kind.startswith("uint"):
        return 0, 2**bits - 1
    return -(2 ** (bits - 1)), 2 ** (bits - 1) - 1


class Register(Section):
    """A place in a device's map."""

    table: RegisterTable = "holding"
    type: RegisterType = "uint16"
    """Left out for a coil or a discrete input."""
    address: int = Field(alias="register", ge=0, le=65535)
    """Zero-based, as on the wire: a manual's 40001 is 0."""
    order: Order = "ABCD"
    """The bytes as they arrive, A being the most significant. CDAB is low word first."""
    bit: int | None = Field(None, ge=0, le=63)
    """One bit of the value, 0 being the least significant."""

    @property
    def bits(self) -> int:
        return bits_of(self.type)

    @property
    def words(self) -> int:
        return self.bits // 16

    @property
    def is_float(self) -> bool:
        return self.type.startswith("float")

    @field_validator("type", "order", "bit")
    @classmethod
    def _needs_a_register(cls, value: object, info: ValidationInfo) -> object:
        if info.data.get("table") in BIT_TABLES:
            raise ValueError("a coil or discrete input is one bit; remove this key")
        kind = info.data.get("type")
        if isinstance(value, int) and kind and (kind.startswith("float") or value >= bits_of(kind)):
            raise ValueError(f"a {kind} has no bit {value}; bits count from 0, in a whole number that is wide enough")
        return value

    @field_validator("address")
    @classmethod
    def _fits_the_table(cls, address: int, info: ValidationInfo) -> int:
        kind = info.data.get("type")
        if kind and address + bits_of(kind) // 16 > 65536:
            raise ValueError(f"a {kind} at {address} runs past the last register, 65535")
        return address


class RegisterCondition(Register):
    """A register, or a bit of one, that must hold one of these values."""

    allowed: list[int] = Field(alias="is", min_length=1)


class UnitRegister(Register):
    """A register that says in which unit the instrument sends."""

    units: dict[str, Unit] = Field(min_length=1)
    """The unit for each of its values."""
    otherwise: Unit = ""
    """For any other value. Without it, such a value makes the reading bad."""

    @field_validator("units")
    @classmethod
    def _numbered(cls, units: dict[str, str]) -> dict[str, str]:
        wrong = [code for code in units if not re.fullmatch(r"0|-?[1-9][0-9]{0,18}", code)]
        if wrong:
            raise ValueError(f'{wrong[0]!r} is not a value of the register; write it as in {{ 15 = "degC" }}')
        return units


def _source_unit(value: object, info: ValidationInfo) -> str | UnitRegister:
    if isinstance(value, str):
        return value
    register = UnitRegister.model_validate(value, context=info.context)
    for unit in filter(None, (*register.units.values(), register.otherwise)):
        check_convertible(unit, info.data.get("unit"))
    return register


SourceUnit = Annotated[str | UnitRegister, PlainValidator(_source_unit, json_schema_input_type=str | UnitRegister)]


class ModbusChannel(Channel, Register):
    """One value of a device: raw * scale + offset, in its unit."""

    source_unit: SourceUnit = ""  # type: ignore[assignment]
    """The unit of raw * scale + offset, or the register that names it. It is converted."""
    decimals: Register | None = None
    """The register that says how many decimal places the raw value has."""
    invalid: list[int | float] = Field([])
    """Raw values by which the instrument says that it has no reading."""
    valid_if: dict[str, RegisterCondition] = Field({})
    """Conditions, each under a name for messages, without which the reading is bad."""

    @field_validator("invalid")
    @classmethod
    def _can_occur(cls, codes: list[int | float], info: ValidationInfo) -> list[int | float]:
        kind = info.data.get("type")
        if kind:
            low, high = raw_range(kind)
            for code in codes:
                if not low <= code <= high or (code != int(code) and "int" in kind):
                    raise ValueError(f"a {kind} never reads {code}; give the raw value, unscaled, from {low} to {high}")
        return codes

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if "type" not in self.model_fields_set and self.table not in BIT_TABLES and self.bit is None:
            raise ValueError("'type' is missing; add it, as in type = \"int16\"")
        if self.writable and (self.table in ("input", "discrete") or self.bit is not None):
            raise ValueError("only a coil or a whole holding register can be written; remove writable")
        return self

    @property
    def wraps_at(self) -> float | None:
        return None if self.is_float else 2**self.bits * abs(self.scale) * self._to_unit.factor

    @property
    def sticks_at(self) -> float | None:
        highest = 2**24 if self.type == "float32" else raw_range(self.type)[1]
        factor, offset = self._to_unit
        return (highest * self.scale + self.offset) * factor + offset

    @property
    def is_one_bit(self) -> bool:
        return self.table in BIT_TABLES or self.bit is not None

    @property
    def span(self) -> tuple[float, float]:
        if self.calibration or self.decimals or self.per_cycle or isinstance(self.source_unit, UnitRegister):
            return super().span
        factor, offset = self._to_unit
        raws = (0, 1) if self.is_one_bit else raw_range(self.type)
        ends = [(raw * self.scale + self.offset) * factor + offset for raw in raws]
        return min(ends), max(ends)

    @property
    def _to_unit(self) -> Conversion:
        """From the source unit, where the station file fixes one."""
        if isinstance(self.source_unit, str) and self.source_unit:
            return conversion(self.source_unit, self.unit)
        return Conversion()


class ModbusDevice(PolledDevice):
    """One unit on a Modbus link."""

    unit_id: int = Field(1, ge=0, le=255)
    max_registers: int = Field(125, ge=1, le=125)
    """The most that the device takes in one request. A value is never split, whatever this is."""
    max_skip: int = Field(0, ge=0, le=123)
    """How many unused registers one request may read across."""
    pause: WireSeconds | None = None
    """The quiet that the device needs before each request."""
    write_function: Literal[6, 16] = 6
    """For a 16-bit value. Wider ones always use 16."""
    identity: dict[str, RegisterCondition] = Field({})
    """Conditions, each under a name for messages, that tell this instrument from another."""
    channels: dict[ChannelName, OrFormula[ModbusChannel]] = Field(min_length=1)

    @property
    def measured(self) -> dict[str, ModbusChannel]:
        return measured_among(self.channels)

    @field_validator("unit_id")
    @classmethod
    def _can_answer(cls, unit_id: int, info: ValidationInfo) -> int:
        protocol = source_of(info).table("links", info.data.get("link", "")).get("protocol")
        if unit_id == 0 and protocol != "modbus-tcp":
            raise ValueError("0 is the broadcast address, to which no device replies; give the device's own")
        return unit_id
