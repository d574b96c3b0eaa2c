"""The quick set of the model lab. `benchmarks/model_lab.py` plays ten thousand."""

from collections import Counter

import pytest

from daq.monitors.exposure import Account
from tests.support.model_lab.history import Untrue, play

QUICK_SET = range(150)


def test_no_pass_and_no_credit_goes_beyond_the_truth_and_sound_studies_pass_by_themselves(tmp_path):
    seen = sum((play(tmp_path / str(seed), seed) for seed in QUICK_SET), Counter())
    assert seen["healthy, and passed"] == seen["healthy"] == 50
    assert min(seen["must not pass"], seen["could pass, and passed"]) > 20


def test_it_notices_credit_without_live_signals(tmp_path, monkeypatch):
    monkeypatch.setattr(Account, "awaits_signals", property(lambda _: False, lambda *_: None))
    with pytest.raises(Untrue):
        list(map(play, (tmp_path / str(seed) for seed in QUICK_SET), QUICK_SET))
