from contextlib import closing

import numpy as np
import pytest

from daq.readings.log import ReadingLog
from daq.readings.packing import pack_some
from daq.web.trends import panels_of
from tests.support.lab import START, Lab
from tests.support.stations import fatigue


@pytest.mark.parametrize("seconds", [12_000, 86_400, 365 * 86_400])
def test_no_range_hides_a_spike_and_only_a_gap_breaks_the_line(station, seconds):
    lab = Lab(station(fatigue(positions=1, interval="1 s")))
    lab.cycle(4000, lambda second: 99 if second == 1234 else -7 if second == 2345 else 10)
    lab.seconds += 3000
    lab.cycle(4000, 10)
    lab.store()
    with closing(ReadingLog(lab.station.data_dir)) as log:
        while pack_some(log):
            pass
        (panel,) = panels_of(lab.station, log, {"load 1": "rig.load1"}, START, START + seconds * 10**6, 400)
    values = panel["lines"][0]["values"]
    assert (np.nanmin(values), np.nanmax(values), np.isnan(values).sum()) == (-7, 99, seconds <= 86_400)
