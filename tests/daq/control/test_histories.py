"""The guarantees over random histories. `benchmarks/control.py` plays 10,000."""

from collections import Counter

import pytest

from daq.control import gate
from tests.support.control.guarantees import Broken
from tests.support.control.histories import play

QUICK_SET = range(100)


def test_the_guarantees_hold_at_every_write(tmp_path):
    seen = sum((play(tmp_path / str(seed), seed) for seed in QUICK_SET), Counter())
    sources = ("program", "interlock", "ceiling", "person")
    assert all(seen[f"written by {source}"] > 20 for source in sources), "refusing everything is no solution"
    assert all(seen[f"refused by {check.__name__}"] for check in gate.CHECKS)


@pytest.mark.parametrize("removed", gate.CHECKS, ids=lambda check: check.__name__)
def test_without_any_one_check_of_the_gate_they_do_not(tmp_path, monkeypatch, removed):
    monkeypatch.setattr(gate, "CHECKS", tuple(check for check in gate.CHECKS if check is not removed))
    with pytest.raises(Broken):
        list(map(play, (tmp_path / str(seed) for seed in QUICK_SET), QUICK_SET))
