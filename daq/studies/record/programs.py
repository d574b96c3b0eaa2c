"""Where a bench's program stands, by the ledger."""

from daq.ledger.entries.benches import ProgramCommanded
from daq.ledger.entry import SERVICE
from daq.ledger.monitors_checkpoint import SavedBenches
from daq.studies.keeper import RecordKeeper


def program_state(keeper: RecordKeeper, bench: str) -> str:
    """Its last command, or `finished`. Only the monitor knows that."""
    commands = keeper.record.programs.get(bench)
    if not commands:
        return "stop"
    saved = SavedBenches.load(keeper.ledger).of(bench)
    is_obeyed = saved.command == commands[-1].number
    has_finished = saved.view.program is not None and saved.view.program.state == "finished"
    return "finished" if is_obeyed and has_finished else keeper.record.program_of(bench)


def pause_if_running(keeper: RecordKeeper, bench: str, frame: int, reason: str, author: str = SERVICE) -> bool:
    """Gives whether it was."""
    if keeper.record.program_of(bench) != "start" or program_state(keeper, bench) != "start":
        return False
    keeper.enter(ProgramCommanded(bench=bench, command="pause", after_frame=frame), author, reason)
    return True
