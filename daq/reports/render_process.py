"""A report or a figure, made in a process of its own so that the service neither waits for it nor grows by it."""

import os
import pickle
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

from config.station import Station
from daq.errors import Unavailable

_LONGEST = 300


def in_a_process(station: Station, study: str, what: str) -> bytes:
    """`what` is `figure`, or a report's language."""
    settings = {"OPENBLAS_NUM_THREADS": "1", "MPLCONFIGDIR": str(station.data_dir / "font-cache")}
    try:
        done = subprocess.run(
            [sys.executable, "-P", "-m", __name__],
            input=pickle.dumps((station, study, what)),
            capture_output=True,
            timeout=_LONGEST,
            env=os.environ | settings,
        )
    except subprocess.TimeoutExpired:
        raise Unavailable(f"that took over {_LONGEST} s; use runout report") from None
    if done.returncode:
        raise Unavailable(
            f"that could not be made: {done.stderr.decode(errors='replace').strip().rpartition(chr(10))[2]}"
        )
    return done.stdout


def _figure(station: Station, study: str) -> bytes:
    from daq.clock import Clock
    from daq.figures.canvas import Inline
    from daq.figures.study import draw_lives
    from daq.ledger.store import Ledger
    from daq.studies.keeper import RecordKeeper
    from daq.studies.lives import lives_of
    from daq.verdicts.judge import rule_for
    from daq.verdicts.life_outlook import outlook

    with closing(Ledger(station.data_dir)) as ledger, RecordKeeper(ledger, Clock()).reading() as record:
        plan = record.plans[study]
        lives = lives_of(record, study)
    target = Inline()
    draw_lives(target, study, rule_for(plan, lives), outlook(plan, lives))
    return (target.svg or '<svg xmlns="http://www.w3.org/2000/svg" width="1" height="1"/>').encode()


def _report(station: Station, study: str, language: str) -> bytes:
    from daq.reports.document import write_report

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "report.html")
        write_report(station, study, path, language)
        return path.read_bytes()


if __name__ == "__main__":
    asked, name, wanted = pickle.load(sys.stdin.buffer)
    sys.stdout.buffer.write(_figure(asked, name) if wanted == "figure" else _report(asked, name, wanted))
