"""Settings that look like a protection and are none, or that would set two writers against each other."""

from collections.abc import Hashable, Iterator

from config.checks.possible_findings import PossibleFinding, possible_findings
from config.loading.problems import Problem
from config.sections.benches import ChamberBench, PumpBench
from config.sections.benches.at_end import KEEP
from config.sections.devices.modbus import ModbusChannel, ModbusDevice
from config.sections.rules import Enabler, Interlock, Rule
from config.station import Station


def unsafe_settings(station: Station) -> Iterator[Problem]:
    for name, interlock in station.interlocks.items():
        cause = _why_it_cannot_trip(station, interlock)
        if cause:
            yield Problem(("interlocks", name), f"this can never trip: {cause}")
        yield from _values_that_do_not_fit(station, ("interlocks", name, "set"), interlock.safe_values)
    yield from _channels_driven_twice(station)
    yield from _endings(station)


def _why_it_cannot_trip(station: Station, interlock: Interlock) -> str | None:
    possible = possible_findings(station)
    matching = [each for each in possible if interlock.is_tripped_by(*each)]
    if not matching:
        return _why_nothing_matches(interlock, possible)
    causes = []
    for finding in matching:
        rule = station.rules.get(finding.criterion)
        cause = _why_it_is_never_met(station, rule) if rule else None
        if cause is None:
            return None
        causes.append(cause)
    return f"in rule {matching[0].criterion}, {causes[0]}"


def _why_nothing_matches(interlock: Interlock, possible: list[PossibleFinding]) -> str:
    criterion = interlock.criterion
    if criterion is None:
        return f"nothing on {interlock.bench or 'this station'} can give a finding of kind {interlock.kind}"
    named = [each for each in possible if each.criterion == criterion]
    if not named:
        return f"no bench here is set up to find {criterion}"
    here = [each for each in named if interlock.bench in (None, each.bench)]
    if not here:
        places = " and ".join(dict.fromkeys(each.bench or "no bench" for each in named))
        return f"{criterion} belongs to {places}, not to {interlock.bench}; change bench, or leave it out"
    kinds = " or ".join(dict.fromkeys(each.kind for each in here))
    return f"{criterion} is of kind {kinds}, not {interlock.kind}; change kind, or leave it out"


def _why_it_is_never_met(station: Station, rule: Rule) -> str | None:
    cause = _lacks_its_bit(station, rule)
    if cause:
        return cause
    least, greatest = station.channel(rule.channel).span
    reads = "only reads"
    if rule.enabled_if and rule.enabled_if.channel == rule.channel:
        least = least if rule.enabled_if.above is None else max(least, rule.enabled_if.above)
        greatest = greatest if rule.enabled_if.below is None else min(greatest, rule.enabled_if.below)
        reads = "is only judged"
    can_be_above = rule.above is not None and rule.above < greatest
    can_be_below = rule.below is not None and rule.below > least
    has_limits = rule.above is not None or rule.below is not None
    if has_limits and not (can_be_above or can_be_below):
        return f"{rule.channel} {reads} from {least:g} to {greatest:g}, and so is never beyond its limit"
    return _why_it_is_never_enabled(station, rule.enabled_if) if rule.enabled_if else None


def _why_it_is_never_enabled(station: Station, enabler: Enabler) -> str | None:
    least, greatest = station.channel(enabler.channel).span
    low = least - 1 if enabler.above is None else enabler.above
    high = greatest + 1 if enabler.below is None else enabler.below
    if low >= min(high, greatest) or high <= least:
        return f"no reading of {enabler.channel} meets enabled_if"
    return _lacks_its_bit(station, enabler)


def _lacks_its_bit(station: Station, test: Rule | Enabler) -> str | None:
    least, greatest = station.channel(test.channel).span
    if test.bit is not None and least >= 0 and greatest < 2**test.bit:
        return f"{test.channel} has no bit {test.bit}"
    return None


def _values_that_do_not_fit(station: Station, key: tuple[str, ...], values: dict[str, float]) -> Iterator[Problem]:
    """The writable limits may be wider than the register."""
    for channel, value in values.items():
        least, greatest = station.channel(channel).span
        slack = 1e-9 * abs(value)
        if not least - slack <= value <= greatest + slack:
            yield Problem(key, f"{value:g} does not fit {channel}, which holds only {least:g} to {greatest:g}")


def _channels_driven_twice(station: Station) -> Iterator[Problem]:
    drivers: dict[Hashable, str] = {}
    for name in station.benches:
        for channel in station.driven_by(name):
            place = _place_of(station, channel)
            if place not in drivers:
                drivers[place] = name
            elif drivers[place] == name:
                yield Problem(("benches", name), f"its program would write {channel} in two roles; give each its own")
            else:
                advice = "a channel can have only one program"
                yield Problem(("benches", name), f"the program of {drivers[place]} writes {channel} too; {advice}")


def _place_of(station: Station, reference: str) -> Hashable:
    """The same for two names of one register."""
    device = station.devices[reference.partition(".")[0]]
    channel = station.channel(reference)
    if isinstance(device, ModbusDevice) and isinstance(channel, ModbusChannel):
        return str(station.links[device.link].address), device.unit_id, channel.table, channel.address
    return reference


def _endings(station: Station) -> Iterator[Problem]:
    for name, bench in station.benches.items():
        if not isinstance(bench, ChamberBench | PumpBench) or bench.at_end == KEEP:
            continue
        key = ("benches", name, "at_end")
        driven = station.driven_by(name)
        for channel in bench.at_end:
            if channel not in driven:
                own = f"it drives {' and '.join(driven)}" if driven else "it drives nothing"
                yield Problem(key, f"{channel} is not this bench's program's to set; {own}")
        values = {channel: value for channel, value in bench.at_end.items() if value is not None}
        yield from _values_that_do_not_fit(station, key, values)
