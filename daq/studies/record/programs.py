"""Where a bench's program stands, by the ledger."""

from daq.ledger.store import SERVICE
from daq.studies.keeper import Book


def program_state(book: Book, bench: str) -> str:
    """Its last command, or `finished`. Only the monitor knows that."""
    commands = book.record.programs.get(bench)
    if not commands:
        return "stop"
    saved = book.ledger.checkpoint("monitors").get("benches", {}).get(bench, {})
    is_obeyed = saved.get("command") == commands[-1].number
    has_finished = saved.get("state", {}).get("run", {}).get("state") == "finished"
    return "finished" if is_obeyed and has_finished else book.record.program_of(bench)


def pause_if_running(book: Book, bench: str, frame: int, reason: str, author: str = SERVICE) -> bool:
    """Gives whether it was."""
    if book.record.program_of(bench) != "start" or program_state(book, bench) != "start":
        return False
    book.append("program", {"bench": bench, "command": "pause", "after_frame": frame, "seconds": 0.0}, author, reason)
    return True
