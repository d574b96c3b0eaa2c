"""What is amiss with links, devices and benches. A cause covers all that follows from it."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date, timedelta
from typing import Any

from daq.alarms.causes import Condition, page_of
from daq.ledger.store import SERVICE
from daq.wording import counted, local_text

Status = Mapping[str, Any]

_EARNING_NOTHING = {
    "no data": "has no good readings",
    "common drop": "has lost load along with all the others",
    "no load": "carries no load",
    "out of condition": "is out of its test conditions",
    "cannot be judged": "is outside the reference curves",
    "stopped": "is stopped",
    "paused": "is paused",
    "frozen": "has a reading that has frozen",
    "priming": "has yet to come to its curve",
    "off program": "turns while its program does not run",
    "suspect": "has readings that point to a failure",
    "needs a count": "needs its counter recorded",
    "mount again": "must be unmounted and mounted again",
    None: "is no longer in the station file",
}
_CALIBRATION_NOTICE = timedelta(days=14)
_A_PAUSE = 6
"""In delays: how long a bench may earn nothing."""


def bench_conditions(status: Status) -> list[Condition]:
    lab = _Lab(status)
    return [
        *lab.links(),
        *lab.benches(),
        *lab.calibrations(),
        *lab.safeguards(),
        *lab.interlocks(),
        *lab.holds(),
        *lab.pauses(),
    ]


class _Lab:
    def __init__(self, status: Status) -> None:
        self.status, self.all_benches = status, status["benches"]
        self.bad = {
            name: {channel: each["quality"] for channel, each in device["channels"].items() if each["value"] is None}
            for name, device in status["devices"].items()
            if device["state"] not in ("ok", "not polled") or device["problem"]
        }
        self.bad = {name: bad for name, bad in self.bad.items() if bad or status["devices"][name]["problem"]}

    def served_by(self, devices: Iterable[str]) -> list[str]:
        wanted = set(devices)
        return [
            n for n, b in self.all_benches.items() if any(c.partition(".")[0] in wanted for c in b["channels"].values())
        ]

    def studies_on(self, benches: Iterable[str]) -> tuple[str, ...]:
        names = set(benches)
        within = (bench for name, bench in self.all_benches.items() if name in names or bench["inside"] in names)
        return tuple(dict.fromkeys(p["study"] for bench in within for p in bench["positions"].values() if p["study"]))

    def links(self) -> Iterator[Condition]:
        """A link answers for its devices when two are dead, or its only one; a device for its channels."""
        devices, by_link = self.status["devices"], dict[str, list[str]]()
        for name in (name for name in self.bad if devices[name]["state"] in ("no data", "never seen")):
            by_link.setdefault(devices[name]["link"], []).append(name)
        for link, dead in list(by_link.items()):
            if len(dead) == 1 and (
                self._is_a_log(link) or sum(device["link"] == link for device in devices.values()) > 1
            ):
                del by_link[link]
                continue
            lost, problem = counted(sum(len(self.bad[name]) for name in dead), "channel"), self._problem(dead[0])
            message = (
                f"Link {link} has lost {lost}, of {', '.join(dead[:8])}{', …' * (len(dead) > 8)}. {dead[0]}: {problem}."
            )
            yield self._of_devices(f"link:{link}", message, dead, dead)
        for name, bad in self.bad.items():
            covered = name in by_link.get(devices[name]["link"], ())
            # A log that was out of reach and has now stopped sends a person somewhere else, so that is news.
            extent = [*bad, *bad.values()] if self._is_a_log(devices[name]["link"]) else list(bad)
            message = f"Device {name}: {self._problem(name)}."
            yield self._of_devices(f"device:{name}", message, [name], extent, covered=covered)

    def _is_a_log(self, link: str) -> bool:
        return bool(self.status["links"].get(link, {}).get("protocol") == "file")

    def _problem(self, device: str) -> str:
        bad = [f"{channel} is {quality}" for channel, quality in self.bad[device].items()]
        return str(
            self.status["devices"][device]["problem"]
            or ", ".join(bad[:8]) + f" and {len(bad) - 8} more" * (len(bad) > 8)
        )

    def _of_devices(
        self, key: str, message: str, devices: list[str], extent: Iterable[str], *, covered: bool = False
    ) -> Condition:
        benches = self.served_by(devices)
        covered |= bool(benches) and all(self.all_benches[name]["maintenance_until"] for name in benches)
        studies, page = self.studies_on(benches), page_of("benches", benches[0]) if len(benches) == 1 else ""
        return Condition(
            key, "critical" if studies else "warning", message, page, studies, {}, frozenset(extent), covered=covered
        )

    def benches(self) -> Iterator[Condition]:
        idle, blind = self._idle(), set(self.served_by(self.bad))
        blind = {
            n
            for n in blind
            if any(
                c.partition(".")[2] in self.bad.get(c.partition(".")[0], ())
                for c in self.all_benches[n]["channels"].values()
            )
        }
        troubled = {name: text for name, bench in self.all_benches.items() if (text := _trouble(name, bench))}
        for name in {**troubled, **idle}:
            bench, causes = self.all_benches.get(name, {}), idle.get(name, {})
            sentences = [
                f"{name} earns nothing at position {', '.join(at)}, which {why}." for why, at in causes.items()
            ]
            explained = name in blind and set(causes) <= {_EARNING_NOTHING["no data"]}
            if bench.get("inside") in (*blind, *troubled) or _is_paused(self.all_benches.get(bench.get("inside"), {})):
                explained = set(causes) <= {_EARNING_NOTHING[state] for state in ("no data", "out of condition")}
            covered = explained or bench.get("maintenance_until") or (_is_paused(bench) and name not in troubled)
            yield Condition(
                f"bench:{name}",
                "warning",
                troubled.get(name) or " ".join(sentences),
                page_of("benches", name) if bench else "",
                self.studies_on([name]),
                {"bench": name},
                frozenset(position for at in causes.values() for position in at),
                _A_PAUSE,
                bool(covered),
            )

    def _idle(self) -> dict[str, dict[str, list[str]]]:
        """By bench and cause: the positions whose specimen is still needed, and earns nothing."""
        idle: dict[str, dict[str, list[str]]] = {}
        for study in (each for each in self.status["studies"].values() if not each["finished"]):
            for specimen in (each for each in study["specimens"] if each["state"] == "running"):
                positions = self.all_benches.get(specimen["bench"], {}).get("positions", {})
                position = positions.get(specimen["position"], {})
                cause = _EARNING_NOTHING.get(position.get("state"))
                if cause is None and position["idle_since"]:
                    cause = f"has had no credit since {local_text(position['idle_since'])}"
                if cause:
                    idle.setdefault(specimen["bench"], {}).setdefault(cause, []).append(specimen["position"])
        return idle

    def calibrations(self) -> Iterator[Condition]:
        soon = (date.fromisoformat(self.status["time"][:10]) + _CALIBRATION_NOTICE).isoformat()
        for channel, each in self.status["calibrations"].items():
            benches = (name for name, bench in self.all_benches.items() if channel in bench["channels"].values())
            is_due = each["due"] and each["due"] <= soon
            studies = self.studies_on(benches) if is_due or each["coarse"] else ()
            if each["overdue"]:
                yield Condition(
                    f"overdue:{channel}",
                    "warning",
                    f"The calibration of {channel} was due on {each['due']}.",
                    "",
                    studies,
                )
            elif is_due:
                yield Condition(
                    f"due:{channel}", "info", f"The calibration of {channel} is due on {each['due']}.", "", studies
                )
            if each["coarse"]:
                message = f"The accuracy of {channel} is coarser than a third of its tolerance."
                yield Condition(f"coarse:{channel}", "info", message, "", studies)

    def interlocks(self) -> Iterator[Condition]:
        """No maintenance covers these."""
        for name, interlock in self.status["interlocks"].items():
            where = "#interlocks", self.studies_on(interlock["benches"])
            if interlock["tripped"]:
                yield Condition(
                    f"latched:{name}", "critical", f"Interlock {name} is tripped, until it is reset.", *where
                )
            if interlock["tripped"] and interlock["in_place"] is False:
                message = f"Interlock {name} has tripped, and its safe values have not read back yet."
                yield Condition(f"interlock:{name}", "critical", message, *where)
            if blind := interlock["blind"]:
                message = f"Interlock {name} cannot do its job: there is no good reading of {', '.join(blind[:8])}."
                yield Condition(f"blind:{name}", "critical", message, *where, extent=frozenset(blind))
            if until := interlock["bypassed_until"]:
                message = f"Interlock {name} is bypassed, and cannot trip until {local_text(until)}."
                yield Condition(f"bypass:{name}", "warning", message, *where)

    def pauses(self) -> Iterator[Condition]:
        """Maintenance covers a person's pause, but not one that came by itself."""
        for name, bench in self.all_benches.items():
            if _is_paused(bench):
                control = bench["control"] or {}
                by = control.get("paused_by")
                who = f", by {by}" if by and by != SERVICE else ""
                message = f"The program of {name} is paused{who}. {control.get('paused_because') or ''}".strip()
                where = page_of("benches", name), self.studies_on([name]), {"bench": name}
                covered = bool(bench["maintenance_until"]) and by != SERVICE
                yield Condition(f"paused:{name}", "warning", message, *where, patience=_A_PAUSE, covered=covered)

    def holds(self) -> Iterator[Condition]:
        for name, bench in self.all_benches.items():
            if held := (bench["control"] or {}).get("held"):
                message = f"The set points of {name} are being held: {held}."
                where = page_of("benches", name), self.studies_on([name])
                covered = bool(bench["maintenance_until"]) and (bench["program"] or {}).get("state") != "running"
                yield Condition(f"held:{name}", "warning", message, *where, {"bench": name}, covered=covered)

    def safeguards(self) -> Iterator[Condition]:
        for name, bench in self.all_benches.items():
            if due := bench["checks_due"]:
                message, page = f"{name}: {due[-1]} Record its result.", page_of("benches", name)
                yield Condition(
                    f"check:{name}", "warning", message, page, self.studies_on([name]), {"bench": name}, frozenset(due)
                )
        for channel, wear in self.status["wear"].items():
            if wear["writes"] > 0.8 * wear["endurance"]:
                message = f"{channel} has had {wear['writes']:,} of the {wear['endurance']:,} writes that it takes."
                yield Condition(f"wear:{channel}", "warning", message)


def _is_paused(bench: Status) -> bool:
    return bool((bench.get("program") or {}).get("state") == "paused")


def _trouble(name: str, bench: Status) -> str | None:
    return f"{name} is off its profile." if bench["state"] == "off profile" else None
