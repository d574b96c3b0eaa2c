"""Messages as the manual describes a station's."""

TIME = "2027-01-15T08:00:00.000000Z"


def heartbeat(studies, published=TIME):
    return {
        "time": TIME,
        "version": "0.1.0",
        "url": "http://127.0.0.1:1/",
        "heartbeat_s": 5,
        "service": {"tasks": {"monitor": {"state": "ok"}}},
        "concerns": [],
        "studies": {name: {"published": published} for name in studies},
        "benches": {"tester": {"state": "running"}},
        "storage": {"ledger_head": "0" * 64, "ledger_entries": 0, "unjudged_frames": 0},
    }


def part(plan, lives):
    outlook = {"progress": 0.5, "expected_finish": None, "pass_probability": None}
    return {
        "time": TIME,
        "plan": plan,
        "verdict": "running",
        "reason": "",
        "finished": False,
        "lives": list(lives),
    } | outlook
