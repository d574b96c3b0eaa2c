"""Every name that release a91658f offered is still there. `surface.py` printed the list, run on that release."""

import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).parent


def test_no_command_key_route_or_function_has_gone():
    now = subprocess.run([sys.executable, HERE / "surface.py"], capture_output=True, text=True, check=True).stdout
    released = (HERE / "a91658f-surface.txt").read_text(encoding="utf-8").splitlines()
    assert {line.split()[0] for line in released} == {"analysis", "command", "json", "key", "profile", "route"}
    assert sorted(set(released) - set(now.splitlines())) == []
