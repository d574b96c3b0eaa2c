"""One list of all that is open: the alarms, conditions too young to be one, and studies that wait for a review."""

from collections.abc import Mapping, Sequence
from typing import Any

from daq.alarms.causes import SEVERITIES, Condition, page_of
from daq.alarms.register import AlarmRegister

_DEALT_WITH = ("acknowledged", "shelved")


def concerns_status(
    register: AlarmRegister, conditions: Sequence[Condition], studies: Mapping[str, Any]
) -> dict[str, Any]:
    """Gives the keys `alarms`, `concerns` and `attention` of the status."""
    alarms, now = register.ranked(), {condition.key: condition for condition in conditions}
    spoken_for = {key for alarm in alarms for key in (alarm.key, alarm.present and alarm.facts.get("explains"))}
    in_full = [alarm.as_json() for alarm in alarms]
    concerns = [
        {key: shown[key] for key in ("alarm", "state", "severity", "message", "page", "studies", "raised", "finding")}
        | ({"message": now[alarm.key].message} if alarm.key in now else {})
        for alarm, shown in zip(alarms, in_full, strict=True)
    ]
    concerns += [_pending(each) for each in conditions if not each.covered and each.key not in spoken_for]
    told = {
        s for a in alarms if a.state not in _DEALT_WITH and _is_about_the_verdict(a.facts) for s in a.facts["studies"]
    }
    concerns += [
        _pending(Condition("", "warning", f"Study {name}: {study['reason']}", page_of("studies", name), (name,)))
        for name, study in studies.items()
        if study["verdict"] == "review" and name not in told
    ]
    concerns.sort(key=lambda c: (c["state"] in _DEALT_WITH, c["state"] == "returned", SEVERITIES.index(c["severity"])))
    return {
        "alarms": in_full,
        "concerns": concerns,
        "attention": [each["message"] for each in concerns if each["state"] not in _DEALT_WITH],
    }


def _is_about_the_verdict(facts: Mapping[str, Any]) -> bool:
    return bool(facts["about"].get("open") or facts["about"].get("review"))


def _pending(condition: Condition) -> dict[str, Any]:
    facts = {key: getattr(condition, key) for key in ("severity", "message", "page")}
    return {
        "alarm": None,
        "state": "pending",
        **facts,
        "studies": list(condition.studies),
        "raised": None,
        "finding": None,
    }
