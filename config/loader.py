"""Loads a station file, and reports each error and warning with its line."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path

from pydantic import ValidationError

from config.checks.advice import advise
from config.checks.safeguards import unsafe_settings
from config.errors import BadInput
from config.loading.problems import Problem, problems_in
from config.loading.toml_files import NotToml, Remark, TomlFile
from config.profiles import Profile, ProfileError, apply_profile, in_profile
from config.sections.base import WrittenFile
from config.station import Station


@dataclass(frozen=True)
class CheckedStation:
    """What came of checking a station file. There is no station if there are errors."""

    station: Station | None
    errors: list[Remark] = field(default_factory=list)
    warnings: list[Remark] = field(default_factory=list)

    def require(self) -> Station:
        if self.station is None:
            raise BadInput("\n".join(map(str, self.errors)))
        return self.station


def load_station(path: Path) -> Station:
    return check_station(path).require()


def check_station(path: Path, *advisers: Callable[[Station], Iterable[Problem]]) -> CheckedStation:
    try:
        file = TomlFile(path, f"check the path, or create one with: runout init {path}")
    except NotToml as error:
        return CheckedStation(None, [error.remark])
    source = WrittenFile(path.absolute().parent, dict(file.document))
    profiles, errors = _apply_profiles(file, source)

    def placed(problems: Iterable[Problem]) -> list[Remark]:
        return [_remark_on(problem, file, profiles) for problem in problems]

    try:
        station = Station.model_validate(source.document, context=source)
    except ValidationError as failure:
        errors += placed(problems_in(failure, source))
    if errors:
        return CheckedStation(None, _in_order(errors))
    errors = placed(unsafe_settings(station))
    if errors:
        return CheckedStation(None, _in_order(errors))
    advice = list(advise(station, profiles))
    for adviser in advisers:
        advice += adviser(station)
    return CheckedStation(station, warnings=_in_order(placed(advice)))


def _remark_on(problem: Problem, file: TomlFile, profiles: dict[str, Profile]) -> Remark:
    """In the station file, or in a device's profile if the key at fault was written there."""
    match problem.key:
        case ("devices", device, *_) if device in profiles:
            remark = in_profile(problem, file, profiles[device])
            if remark:
                return remark
    return file.remark(problem.key, problem.message)


def _apply_profiles(file: TomlFile, source: WrittenFile) -> tuple[dict[str, Profile], list[Remark]]:
    profiles = {}
    errors = []
    with_a_profile = [name for name in source.table("devices") if "profile" in source.table("devices", name)]
    for name in with_a_profile:
        try:
            profiles[name] = apply_profile(name, source)
        except BadInput as error:
            if isinstance(error, ProfileError):
                errors += error.remarks
            else:
                errors.append(file.remark(("devices", name, "profile"), str(error)))
            del source.table("devices")[name]
            source.unreadable_devices.add(name)
    return profiles, errors


def _in_order(remarks: list[Remark]) -> list[Remark]:
    return sorted(dict.fromkeys(remarks), key=lambda remark: (remark.file, remark.line))
