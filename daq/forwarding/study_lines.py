"""The ledger's events and the studies' state, in InfluxDB's line protocol."""

import math
import re
from collections.abc import Iterator, Mapping
from typing import Any

from daq.ledger.store import Entry
from daq.monitors.exposure import Exposure
from daq.studies.history import entry_text
from daq.studies.record.specimens import Mount
from daq.studies.record.state import Record

_OF_A_STUDY = (
    *(
        "plan",
        "criteria",
        "departure",
        "blind",
        "time_up",
        "mount",
        "unmount",
        "correction",
        "withdrawal",
        "acceptance",
        "count",
    ),
    *("check", "classification", "analysis", "maintenance", "maintenance_end", "note", "sign_off", "retraction"),
    *("exclusion", "discount", "reinstatement", "waiver"),
)


def line(measurement: str, tags: Mapping[str, object], fields: Mapping[str, object], nanoseconds: int) -> bytes:
    """What is None or empty is left out. A tag cannot hold a backslash, so there it becomes a slash."""
    series = "".join(f",{key}={_tag(str(value))}" for key, value in sorted(tags.items()) if value)
    values = ",".join(f"{key}={text}" for key, value in fields.items() if (text := _field(value)))
    return f"{measurement}{series} {values} {nanoseconds}".encode()


def _tag(text: str) -> str:
    return re.sub(r"([ ,=])", r"\\\1", " ".join(text.split()).replace("\\", "/"))


def _field(value: object) -> str:
    if isinstance(value, str):
        return value and '"' + re.sub(r'(["\\])', r"\\\1", " ".join(value[:10_000].split())) + '"'
    return repr(float(value)) if isinstance(value, int | float) and math.isfinite(value) else ""


def entry_lines(station: str, record: Record, entry: Entry) -> Iterator[bytes]:
    """Its number goes into the nanoseconds, so that entries of one moment stay apart."""
    body, tags = entry.body, {"station": station}
    at, about = (
        entry.time * 1000 + entry.number % 1000,
        {"entry": entry.number, "by": entry.author, "reason": entry.reason},
    )
    if entry.kind == "verdict":
        yield line("verdicts", tags | {"study": body["study"]}, about | {"verdict": body["verdict"]}, at)
    elif entry.kind in ("exposure", "final_exposure"):
        for number, amounts in (body.get("mounts") or {body["mount"]: body["exposure"]}).items():
            if mount := record.mounts.get(int(number)):
                yield _exposure_line(station, mount, amounts, at)
    elif entry.kind == "finding":
        mount, began = record.mounts.get(body["mount"]), body["time"] * 1000 + entry.number % 1000
        place = {"kind": body["kind"], "bench": body["bench"], "study": mount and mount.study}
        facts = {key: body[key] for key in ("criterion", "position", "value", "limit")}
        text = f"{mount.specimen}: {body['message']}" if mount else body["message"]
        yield line("events", tags | place, about | facts | {"specimen": mount and mount.specimen, "text": text}, began)
    elif entry.kind == "alarm" and body["change"] == "raised":
        place = {"kind": "alarm", "bench": body["about"].get("bench"), "study": body["about"].get("study")}
        yield line("events", tags | place, about | {"severity": body["severity"], "text": body["message"]}, at)
    elif entry.kind in (*_OF_A_STUDY, "program", "service"):
        text = entry_text(record, entry) if entry.kind in _OF_A_STUDY else body.get("command") or body["event"]
        place = {"kind": entry.kind, "bench": body.get("bench"), "study": body.get("study")}
        counter = {"cycles": body["cycles"]} if entry.kind == "count" else {}
        yield line("events", tags | place, about | {"text": text} | counter, at)
        yield from _counted_exposure_lines(station, record, entry, at)


def _exposure_line(station: str, mount: Mount, amounts: Mapping[str, float], nanoseconds: int) -> bytes:
    place = {key: getattr(mount, key) for key in ("study", "specimen", "bench", "position", "unit")}
    parts = {key: amounts[key] for key in ("credited", "unobserved", "out_of_condition")}
    return line("exposure", {"station": station, "mount": mount.number} | place, parts, nanoseconds)


def _counted_exposure_lines(station: str, record: Record, entry: Entry, nanoseconds: int) -> Iterator[bytes]:
    """Counted cycles have no exposure entries. They change with a count, and with its retraction."""
    count = record.counts.get(entry.body["entry"] if entry.kind == "retraction" else entry.number)
    if count is None:
        return
    for mount in record.mounts.values():
        if mount.tally and mount.bench == count.bench and mount.tally.covers(count):
            exposure = Exposure(credited=mount.tally.earned(entered_before=entry.number + 1))
            yield _exposure_line(station, mount, exposure.parts(), nanoseconds)


def study_line(station: str, study: Mapping[str, Any], head: str, time: int) -> bytes:
    shown, fit, strength = (study[key] or {} for key in ("demonstrated", "fit", "strength"))
    life, outside = fit.get("reliable_life") or {}, study["outside_prediction"]
    fields = {
        **{key: study[key] for key in ("verdict", "reason", "progress", "survivors", "failures", "more_needed")},
        **{key: study[key] for key in ("pass_probability", "expected_finish")},
        **{f"shown_{key}": shown.get(key) for key in ("reliability", "reliable_life", "mean_life", "rate_upper")},
        **{f"fit_{key}": value for key, value in (fit.get("parameters") or {}).items()},
        "reliable_life": life.get("estimate"),
        "reliable_life_lower": life.get("lower"),
        "strength": strength.get("estimate"),
        "strength_lower": strength.get("lower"),
        "outside_prediction": outside and len(outside["specimens"]),
        "ledger_head": head,
    }
    return line("studies", {"station": station, "study": study["study"]}, fields, time * 1000)
