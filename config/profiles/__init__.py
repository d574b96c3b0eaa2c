"""A profile holds a device's keys for one model of instrument. The station file's own keys go on top of it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from pydantic import Field, ValidationError

from config.errors import BadInput, unknown
from config.loading.problems import Problem, problems_in
from config.loading.toml_files import NotToml, Remark, TomlFile
from config.sections.base import Section, WrittenFile
from config.sections.devices import family_of

_SHIPPED = Path(__file__).parent
_NOT_DEVICE_KEYS = ("about", "optional_channels", "when")


class ProfileNotes(Section):
    """A profile's [about] table: which instrument it is for, and how it was checked."""

    title: str
    family: Literal["modbus", "text", "mqtt", "file", "plugin"]
    evidence: str = ""
    notes: str = ""
    baud: int | None = None
    """Where the instrument has only one."""


class _ProfileTables(Section):
    """The tables of a profile whose shape can be checked before a device uses it."""

    about: ProfileNotes
    channels: dict[str, dict[str, Any]] = Field({})
    optional_channels: dict[str, dict[str, Any]] = Field({})
    when: dict[str, dict[str, Any]] = Field({})


@dataclass(frozen=True)
class Profile:
    """A profile's file, and what it says of itself."""

    file: TomlFile
    about: ProfileNotes

    @property
    def channels(self) -> list[str]:
        return list(self.file.document.get("channels", {}))

    @property
    def optional_channels(self) -> list[str]:
        """Those that a device has only if it names them."""
        return list(self.file.document.get("optional_channels", {}))


class ProfileError(BadInput):
    """Faults in a profile's own file."""

    def __init__(self, remarks: list[Remark]) -> None:
        super().__init__("\n".join(map(str, remarks)))
        self.remarks = remarks


def shipped() -> list[str]:
    return sorted(path.stem for path in _SHIPPED.glob("*.toml"))


def profile_path(name: str, folder: Path) -> Path:
    if name.lower().endswith(".toml") and name.isprintable():
        return folder / name
    if name not in shipped():
        raise BadInput(unknown("profile", name, shipped()) + " (The path of your own ends in .toml.)")
    return _SHIPPED / f"{name}.toml"


def load_profile(name: str, folder: Path) -> Profile:
    try:
        file = TomlFile(profile_path(name, folder))
    except NotToml as error:
        raise ProfileError([error.remark]) from None
    head = WrittenFile(
        folder, {key: value for key, value in file.document.items() if key in (*_NOT_DEVICE_KEYS, "channels")}
    )
    try:
        return Profile(file, _ProfileTables.model_validate(head.document, context=head).about)
    except ValidationError as failure:
        raise ProfileError([file.remark(p.key, p.message) for p in problems_in(failure, head)]) from None


def apply_profile(name: str, source: WrittenFile) -> Profile:
    """Fills the device's table in from its profile."""
    own = source.table("devices", name)
    profile = load_profile(str(own["profile"]), source.folder)
    if family_of(own, source) not in (None, profile.about.family):
        raise BadInput(f"this profile is for a {profile.about.family} link; correct the protocol of link {own['link']}")
    protocol = source.table("links", str(own.get("link"))).get("protocol")
    document = _merged(profile.file.document, profile.file.document.get("when", {}).get(str(protocol), {}))
    merged = _merged({key: value for key, value in document.items() if key not in _NOT_DEVICE_KEYS}, own)
    if isinstance(own.get("channels", {}), dict):
        offered = WrittenFile(source.folder, document)
        merged["channels"] = _channels(
            offered.table("channels"), offered.table("optional_channels"), own.get("channels", {})
        )
    source.table("devices")[name] = merged
    return profile


def _channels(usual: dict[str, Any], optional: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    channels = {}
    for name in usual | own:
        changes = own.get(name, {})
        known = usual.get(name) or optional.get(name)
        if isinstance(known, dict) and isinstance(changes, dict):
            channels[name] = _changed_channel(known, changes)
        elif changes in ({}, False) and not known and (usual or optional):
            raise BadInput(f"in this profile {unknown('channel', name, usual | optional)}")
        elif changes is not False:
            channels[name] = changes
    return channels


def _changed_channel(known: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    replaces_a_measurement = "formula" in changes and "formula" not in known
    channel = changes if replaces_a_measurement else _merged(known, changes)
    # Asking for another unit converts. It must never just relabel the instrument's numbers.
    is_measured = "formula" not in channel
    if is_measured and "unit" in changes and "unit" in known and "scale" not in changes:
        channel.setdefault("source_unit", known["unit"])
    return channel


def _merged(under: dict[str, Any], over: dict[str, Any]) -> dict[str, Any]:
    """Tables merge key by key, and false takes one away."""
    merged = dict(under)
    for key, value in over.items():
        is_a_table = isinstance(under.get(key), dict)
        if is_a_table and value is False:
            del merged[key]
        elif is_a_table and isinstance(value, dict):
            merged[key] = _merged(under[key], value)
        else:
            merged[key] = value
    return merged


def in_profile(problem: Problem, station: TomlFile, profile: Profile) -> Remark | None:
    """The remark in the profile, if that is where the key at fault was written."""
    inner = problem.key[2:]
    spellings = [inner, ("optional_channels", *inner[1:])] if inner[:1] == ("channels",) else [inner]
    key = max(spellings, key=profile.file.depth_of)
    if profile.file.path.parent == _SHIPPED or profile.file.depth_of(key) <= station.depth_of(problem.key) - 2:
        return None
    return profile.file.remark(key, problem.message)
