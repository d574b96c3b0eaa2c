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
        remarks = []
        for problem in problems:
            profile = profiles.get(problem.key[1]) if problem.key[:1] == ("devices",) and problem.key[1:] else None
            remarks.append(
                (profile and in_profile(problem, file, profile)) or file.remark(problem.key, problem.message)
            )
        return remarks

    try:
        station = Station.model_validate(source.document, context=source)
    except ValidationError as failure:
        errors += placed(problems_in(failure, source))
    if errors:
        return CheckedStation(None, _in_order(errors))
    if errors := placed(unsafe_settings(station)):
        return CheckedStation(None, _in_order(errors))
    advice = [*advise(station, profiles), *(problem for adviser in advisers for problem in adviser(station))]
    return CheckedStation(station, warnings=_in_order(placed(advice)))


def _apply_profiles(file: TomlFile, source: WrittenFile) -> tuple[dict[str, Profile], list[Remark]]:
    profiles, errors = {}, []
    for name in [name for name in source.table("devices") if "profile" in source.table("devices", name)]:
        try:
            profiles[name] = apply_profile(name, source)
        except BadInput as error:
            here = [file.remark(("devices", name, "profile"), str(error))]
            errors += error.remarks if isinstance(error, ProfileError) else here
            del source.table("devices")[name]
            source.unreadable_devices.add(name)
    return profiles, errors


def _in_order(remarks: list[Remark]) -> list[Remark]:
    return sorted(dict.fromkeys(remarks), key=lambda remark: (remark.file, remark.line))
