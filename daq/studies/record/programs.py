"""Where a bench's program stands, by the ledger."""

from daq.ledger.store import SERVICE
from daq.studies.keeper import RecordKeeper


def program_state(keeper: RecordKeeper, bench: str) -> str:
    """Its last command, or `finished`. Only the monitor knows that."""
    commands = keeper.record.programs.get(bench)
    if not commands:
        return "stop"
    saved = keeper.ledger.checkpoint("monitors").get("benches", {}).get(bench, {})
    is_obeyed = saved.get("command") == commands[-1].number
    has_finished = saved.get("state", {}).get("run", {}).get("state") == "finished"
    return "finished" if is_obeyed and has_finished else keeper.record.program_of(bench)


def pause_if_running(keeper: RecordKeeper, bench: str, frame: int, reason: str, author: str = SERVICE) -> bool:
    """Gives whether it was."""
    if keeper.record.program_of(bench) != "start" or program_state(keeper, bench) != "start":
        return False
    keeper.append("program", {"bench": bench, "command": "pause", "after_frame": frame, "seconds": 0.0}, author, reason)
    return True
