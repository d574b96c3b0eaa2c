"""What is amiss with links and devices. A cause covers all that follows from it."""

from collections import Counter
from collections.abc import Iterable, Iterator

from daq.alarms.causes import Condition, page_of
from daq.status_object.equipment import BenchStatus
from daq.status_object.station import StationStatus
from daq.wording import counted

_MOST_NAMED = 8

BadChannels = dict[str, dict[str, str]]
"""By device and channel: the quality of a reading that is bad."""


def bad_channels(status: StationStatus) -> BadChannels:
    """Of each device that has some, or a problem."""
    found = {}
    for name, device in status.devices.items():
        if device.state in ("ok", "not polled") and not device.problem:
            continue
        bad = {channel: each.quality for channel, each in device.channels.items() if each.value is None}
        if bad or device.problem:
            found[name] = bad
    return found


def studies_on(status: StationStatus, benches: Iterable[str]) -> tuple[str, ...]:
    """And on the benches inside those."""
    names = set(benches)
    within = (bench for name, bench in status.benches.items() if name in names or bench.inside in names)
    positions = (position for bench in within for position in bench.positions.values())
    return tuple(dict.fromkeys(position.study for position in positions if position.study))


def device_conditions(status: StationStatus, bad: BadChannels) -> Iterator[Condition]:
    dead_links = _dead_links(status, bad)
    for link, dead in dead_links.items():
        lost = counted(sum(len(bad[name]) for name in dead), "channel")
        names = ", ".join(dead[:_MOST_NAMED]) + (", …" if len(dead) > _MOST_NAMED else "")
        message = f"Link {link} has lost {lost}, of {names}. {dead[0]}: {_problem(status, dead[0], bad[dead[0]])}."
        yield _of_devices(status, f"link:{link}", message, dead, extent=dead)
    for name, channels in bad.items():
        link = status.devices[name].link
        # A log that was out of reach and has now stopped sends a person somewhere else, so that is news.
        extent = [*channels, *channels.values()] if _is_a_log(status, link) else list(channels)
        message = f"Device {name}: {_problem(status, name, channels)}."
        is_the_links = name in dead_links.get(link, ())
        yield _of_devices(status, f"device:{name}", message, [name], extent, covered=is_the_links)


def _dead_links(status: StationStatus, bad: BadChannels) -> dict[str | None, list[str]]:
    """Each with its dead devices. A link answers for them when two are dead, or its only one."""
    by_link: dict[str | None, list[str]] = {}
    for name in bad:
        if status.devices[name].state in ("no data", "never seen"):
            by_link.setdefault(status.devices[name].link, []).append(name)
    sharing = Counter(device.link for device in status.devices.values())
    return {
        link: dead
        for link, dead in by_link.items()
        if len(dead) > 1 or (sharing[link] == 1 and not _is_a_log(status, link))
    }


def _is_a_log(status: StationStatus, link: str | None) -> bool:
    return link in status.links and status.links[link].protocol == "file"


def _problem(status: StationStatus, device: str, bad: dict[str, str]) -> str:
    qualities = [f"{channel} is {quality}" for channel, quality in bad.items()]
    more = f" and {len(bad) - _MOST_NAMED} more" if len(bad) > _MOST_NAMED else ""
    return status.devices[device].problem or ", ".join(qualities[:_MOST_NAMED]) + more


def _of_devices(
    status: StationStatus, key: str, message: str, devices: list[str], extent: Iterable[str], *, covered: bool = False
) -> Condition:
    benches = [name for name, bench in status.benches.items() if _reads_any(bench, devices)]
    are_all_under_maintenance = bool(benches) and all(status.benches[name].maintenance_until for name in benches)
    studies = studies_on(status, benches)
    return Condition(
        key,
        "critical" if studies else "warning",
        message,
        page_of("benches", benches[0]) if len(benches) == 1 else "",
        studies,
        extent=frozenset(extent),
        covered=covered or are_all_under_maintenance,
    )


def _reads_any(bench: BenchStatus, devices: list[str]) -> bool:
    return any(channel.partition(".")[0] in devices for channel in bench.channels.values())
