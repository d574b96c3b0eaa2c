"""A service that is killed at random moments, and what can be said of it afterwards. Also used by a benchmark."""

import random
import time
from contextlib import closing

from config.loader import load_station
from daq.clock import Clock
from daq.readings.log import ReadingLog
from daq.status.builder import StatusBuilder
from daq.studies.actions.all import acting
from tests.support.processes import RUNOUT
from tests.support.waiting import until


def kill_repeatedly(spawn, rig, path, kills, seed):
    """Gives the seconds of readings that each kill lost, and checks the exposure and findings against the log."""
    station, chance, ends = load_station(path), random.Random(seed), []
    with acting(station, Clock(), "tester") as actions:
        for position in "1234":
            actions.mount("a", "tester", position, f"S{position}")
    service = spawn(RUNOUT, "run", path)
    until(lambda: service.status()["storage"]["frames"] > 5)
    rig.running = True
    until(lambda: service.status()["benches"]["tester"]["positions"]["1"]["state"] == "running")
    breaks_after = dict(zip(chance.sample(range(kills), 3), range(3), strict=True))
    for kill in range(kills):
        if chance.random() < 0.9:  # Otherwise it may be hit while it starts.
            assert service.url
        time.sleep(chance.uniform(0, 0.7))
        if kill in breaks_after:
            rig.breaks_at[breaks_after[kill]] = rig.cycles + 200
        time.sleep(chance.uniform(0, 0.7))
        ends.append(time.monotonic())
        service.kill()
        service = spawn(RUNOUT, "run", path)
    until(lambda: len(service.status()["findings"]) >= 3 and rig.served[-20][0] > ends[-1])
    rig.running = False
    until(lambda: service.status()["devices"]["rig"]["channels"]["cycles"]["value"] == rig.cycles)
    assert service.stop() == 0

    with closing(ReadingLog(station.data_dir)) as log:
        stored = {frame.values[0] for frame in log.between(0, 2**62, ["rig"])}
    with closing(StatusBuilder(station, Clock())) as builder:
        status = builder.from_outside().as_json()
    assert sorted(f["specimen"] for f in status["findings"] if f["kind"] == "failure") == ["S1", "S2", "S3"]
    for specimen, breaks_at in zip(status["studies"]["a"]["specimens"], rig.breaks_at, strict=True):
        assert specimen["credited"] == max(count for count in stored if count < breaks_at) - 1000
        assert specimen["unobserved"] == specimen["out_of_condition"] == 0
    # A request can be served just after its process is killed, but the next process takes far longer to make one.
    missing = [at for at, count in rig.served if count not in stored]
    return [
        end - min((at for at in missing if start + 0.25 < at <= end), default=end)
        for start, end in zip([0, *ends], ends, strict=False)
    ], stored
