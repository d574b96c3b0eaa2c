"""A link: the socket, serial port or log through which devices are read."""

import re
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path, PureWindowsPath
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, PlainValidator, PrivateAttr, ValidationInfo, WithJsonSchema, field_validator

from config.errors import unknown
from config.sections.base import ExistingFile, FilePath, Section, WrittenFile, source_of
from config.values.addresses import Endpoint, parse_endpoint
from config.values.quantities import WireSeconds
from config.values.secrets import read_secret

FAMILIES = {"modbus-tcp": "modbus", "modbus-rtu": "modbus", "modbus-ascii": "modbus", "text": "text", "mqtt": "mqtt"}
"""The kind of device that each built-in protocol on a wire takes. Any other but FILE is another package's."""
FILE = "file"

_WILDCARD = re.compile(r"[*?]|\[.+\]")
_MEANT_AS_A_HOST = re.compile(r"[^/]*:\d*|[\d.]+|.*://.*")
_SERIAL_KEYS = ("baud", "data_bits", "parity", "stop_bits", "echo")
_MQTT_KEYS = ("username", "password_env", "password_file", "tls", "ca_file")


@cache
def plugins() -> dict[str, EntryPoint]:
    return {point.name: point for point in entry_points(group="runout.drivers") if point.name not in FAMILIES}


def is_file_protocol(name: object) -> bool:
    """A station whose own driver goes by this name keeps that driver."""
    return name == FILE and FILE not in plugins()


def _protocol(name: str) -> str:
    if name not in (*FAMILIES, FILE) and name not in plugins():
        raise ValueError(unknown("protocol", name, [*FAMILIES, FILE, *plugins()]))
    return name


def _log_address(text: object, station_folder: Path) -> Path:
    example = 'write it as in "tester/*.csv"'
    if not isinstance(text, str) or not text.strip() or not text.isprintable():
        raise ValueError(f"{text!r} is not a file or a pattern; {example}, with forward slashes")
    if re.match(r"\w{2,}://", text):
        raise ValueError(f"{text!r} is a URL; give the path under which this PC sees the file")
    on_windows = PureWindowsPath(text)
    if text.endswith(("/", "\\", "/.")) or on_windows.name in ("", "..", "~", "**"):
        raise ValueError(f"{text!r} names a folder; add the log's name or a pattern, and {example}")
    if any("**" in part and part != "**" for part in on_windows.parts):
        raise ValueError('** stands for any folders, so it goes between slashes, as in "tester/**/*.csv"')
    if on_windows.is_absolute():  # With a drive letter, or on a network share.
        return Path(on_windows.as_posix())
    try:
        return station_folder / Path(text).expanduser()
    except RuntimeError:
        raise ValueError(f"{text!r} starts with a home folder that does not exist") from None


def _address(text: object, info: ValidationInfo) -> Endpoint | Path | str:
    protocol = info.data.get("protocol")
    if is_file_protocol(protocol):
        return _log_address(text, source_of(info).folder)
    if protocol not in FAMILIES and isinstance(text, str):
        return text
    endpoint = parse_endpoint(text)
    if endpoint and endpoint.port:
        return endpoint
    if protocol in ("modbus-tcp", "mqtt"):
        usual_port = 1883 if protocol == "mqtt" else 502
        raise ValueError(f'{text!r} is not a host and port; write it as in "127.0.0.1:{usual_port}"')
    return _serial_port(text, source_of(info))


def _serial_port(text: object, source: WrittenFile) -> str:
    if not isinstance(text, str) or not text or not text.isprintable() or _MEANT_AS_A_HOST.fullmatch(text):
        raise ValueError(f'{text!r} is not a serial port or a host and port; write it as in "/dev/ttyUSB0"')
    sharers = [name for name in source.table("links") if source.table("links", name).get("address") == text]
    if len(sharers) > 1:
        raise ValueError(f"links {' and '.join(sharers)} share this port; keep one, and put all its devices on it")
    return text if re.fullmatch(r"COM\d+", text) else str(source.folder / text)


class Link(Section):
    """One socket or serial port, or the log that a tester writes."""

    protocol: Annotated[str, AfterValidator(_protocol)] = Field(examples=[*FAMILIES, FILE])
    """modbus-tcp, modbus-rtu, modbus-ascii, text, mqtt, file, or one that another package adds."""
    address: Annotated[Endpoint | Path | str, PlainValidator(_address), WithJsonSchema({"type": "string"})]
    """host:port, the path of a serial port, or a log's path or pattern such as "tester/*.csv"."""
    timeout: WireSeconds = Field("1 s", validate_default=True)
    """How long to wait for a reply."""
    baud: int = Field(19200, ge=50, le=12_000_000)
    data_bits: Literal[7, 8] = 8
    parity: Literal["none", "even", "odd"] = "none"
    stop_bits: Literal[1, 2] = 1
    echo: bool = False
    """Whether all that is sent comes back, as on some RS-485 adapters."""
    username: str = ""
    password_env: str = ""
    password_file: FilePath | None = None
    tls: bool = False
    ca_file: ExistingFile | None = None
    """The certificate of a private authority. Naming one turns TLS on."""
    options: dict[str, Any] = Field({})
    """For a driver from another package."""

    _station_folder: Path = PrivateAttr()

    def model_post_init(self, source: WrittenFile, /) -> None:
        self._station_folder = source.folder

    @field_validator(*_SERIAL_KEYS, *_MQTT_KEYS, "options")
    @classmethod
    def _suits_the_protocol(cls, value: object, info: ValidationInfo) -> object:
        protocol = info.data.get("protocol")
        key = info.field_name
        if protocol is None:
            return value
        if key in _SERIAL_KEYS and protocol not in ("modbus-rtu", "modbus-ascii", "text"):
            raise ValueError(f"{protocol} has no serial settings; remove this, or correct the protocol")
        is_built_in = protocol in FAMILIES or is_file_protocol(protocol)
        if (key in _MQTT_KEYS and protocol != "mqtt") or (key == "options" and is_built_in):
            raise ValueError(f"{protocol} has no use for this; remove it, or correct the protocol")
        if (key, value, protocol) == ("data_bits", 7, "modbus-rtu"):
            raise ValueError("Modbus RTU needs 8 data bits; remove this key")
        return value

    @property
    def is_file(self) -> bool:
        return isinstance(self.address, Path)

    @property
    def folder(self) -> Path:
        """Of a file link: the folders of its address, as far as they hold no wildcard."""
        assert isinstance(self.address, Path)
        is_near_the_station = self.address.parent.is_relative_to(self._station_folder)
        folder = self._station_folder if is_near_the_station else Path(self.address.anchor)
        for name in self.address.parent.relative_to(folder).parts:
            if _WILDCARD.search(name):
                break
            folder /= name
        return folder

    @property
    def pattern(self) -> str:
        """Of a file link: the rest of its address, for `folder.glob`."""
        assert isinstance(self.address, Path)
        return self.address.relative_to(self.folder).as_posix()

    @property
    def is_serial(self) -> bool:
        return self.protocol in FAMILIES and not isinstance(self.address, Endpoint)

    @property
    def byte_seconds(self) -> float:
        """On the serial line, which may lie behind a device server. 0 where none is known."""
        if not self.is_serial and "baud" not in self.model_fields_set:
            return 0.0
        parity_bits = 0 if self.parity == "none" else 1
        return (1 + self.data_bits + parity_bits + self.stop_bits) / self.baud

    def password(self) -> str:
        return read_secret("the broker's password", self.password_env, self.password_file)
