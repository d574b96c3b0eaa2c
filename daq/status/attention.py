"""What needs a person, a sentence each."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any

from daq.wording import counted

_NOTICES_STAND_FOR = {"clock_step": timedelta(hours=24)}
_EARNING_NOTHING = {
    "no data": "has no good readings",
    "common drop": "has lost load along with all the others",
    "no load": "carries no load",
    "out of condition": "is out of its test conditions",
    "cannot be judged": "is outside the reference curves",
    "stopped": "is stopped",
    "paused": "is paused",
}


def attention(status: dict[str, Any]) -> list[str]:
    return [*_service(status), *_equipment(status), *_benches(status), *_studies(status), *_storage(status)]


def _service(status: dict[str, Any]) -> Iterator[str]:
    service = status["service"]
    if service["state"] != "running":
        yield f"The service is {service['state']}: nothing is being recorded."
    for name, task in service["tasks"].items():
        if task["error"]:
            yield f"The {name} has a problem: {task['error']}."
    if service["reload_error"]:
        yield f"The station file was not reloaded, and the old settings still run: {service['reload_error']}"
    if dropped := service["dropped_frames"]:
        yield f"{counted(dropped, 'frame')} could not be stored."
    if (influxdb := status["influxdb"]) and influxdb["set_aside"]:
        points, cause = counted(influxdb["set_aside"], "point"), influxdb["set_aside_reason"]
        yield f"InfluxDB refused {points} ({cause}); once that is mended, send them again with runout backfill."
    if influxdb and influxdb["lost"]:
        yield f"{counted(influxdb['lost'], 'frame')} had to be pruned before InfluxDB took them."


def _storage(status: dict[str, Any]) -> Iterator[str]:
    for notice in status["storage"]["notices"]:
        age = datetime.fromisoformat(status["time"]) - datetime.fromisoformat(notice["time"])
        if age < _NOTICES_STAND_FOR.get(notice["kind"], timedelta(days=7)):
            yield notice["message"]
    yield from status["service"]["warnings"]


def _equipment(status: dict[str, Any]) -> Iterator[str]:
    for name, device in status["devices"].items():
        bad = [
            f"{channel} is {each['quality']}" for channel, each in device["channels"].items() if each["value"] is None
        ]
        if device["problem"] or (bad and device["state"] != "not polled"):
            yield f"Device {name}: {device['problem'] or ', '.join(bad)}."
    for channel, calibration in status["calibrations"].items():
        if calibration["overdue"]:
            yield f"The calibration of {channel} was due on {calibration['due']}."
        if calibration["coarse"]:
            yield f"The accuracy of {channel} is coarser than a third of its tolerance."


def _benches(status: dict[str, Any]) -> Iterator[str]:
    for name, interlock in status["interlocks"].items():
        if interlock["tripped"]:
            yield f"Interlock {name} has tripped, and its safe values have not read back yet."
    for name, bench in status["benches"].items():
        if bench["checks_due"]:
            yield f"{name}: {bench['checks_due'][-1]} Enter its result with runout record-check."
        if bench["state"] == "off profile" or (bench["program"] or {}).get("state") == "paused":
            yield (
                f"{name} is off its profile."
                if bench["state"] == "off profile"
                else f"The program of {name} is paused."
            )
    for channel, wear in status["wear"].items():
        if wear["writes"] > 0.8 * wear["endurance"]:
            yield f"{channel} has had {wear['writes']:,} of the {wear['endurance']:,} writes that it takes."


def _studies(status: dict[str, Any]) -> Iterator[str]:
    for name, study in status["studies"].items():
        if study["verdict"] == "review":
            yield f"Study {name}: {study['reason']}"
        if study["plan_differs"]:
            yield f"Study {name}: the station file's plan is not the frozen one, which rules until `runout amend`."
        if study["criteria_differ"]:
            changes = "; ".join(study["criteria_differ"])
            yield f"Study {name}: the frozen criteria rule until `runout amend`, not the station file's ({changes})."
        idle: dict[tuple[str, str], list[str]] = {}
        for specimen in study["specimens"]:
            if specimen["state"] == "running":
                positions = status["benches"].get(specimen["bench"], {}).get("positions", {})
                state = positions.get(specimen["position"], {}).get("state")
                if cause := _EARNING_NOTHING.get(state) if state else "is no longer in the station file":
                    idle.setdefault((specimen["bench"], cause), []).append(specimen["position"])
        for (bench, cause), at in idle.items():
            yield f"Study {name} earns nothing at position {', '.join(at)} of {bench}, which {cause}."
