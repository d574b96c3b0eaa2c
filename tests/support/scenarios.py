"""The simulators' scenarios through the product's monitors, with every setting at its default. Also for a benchmark."""

from dataclasses import dataclass

import numpy as np

from config.loader import load_station
from config.tables.recordings import RecordedChannels
from daq.replay.replayer import Replayer
from simulators import pump, scenarios

_UNITS = {"cycles": "", "amplitude": "mm", "closed": "", "load1": "N", "load2": "N", "load3": "N", "ohms": "ohm"}
_UNITS |= {"pt1": "mmHg", "pt2": "mmHg", "flow": "L/min", "speed": "rpm", "current": "A"}
_STATION = """
station.name = "scenarios"
links.l = { protocol = "modbus-tcp", address = "127.0.0.1:1" }

[benches.fatigue]
kind = "fatigue"
cycles = "d.cycles"
amplitude = "d.amplitude"
target_amplitude = "1 mm"
positions = { 1 = "d.load1", 2 = "d.load2", 3 = "d.load3" }
continuity = { 1 = "d.closed" }
resistance = { 1 = "d.ohms" }

[benches.pump]
kind = "pump"
inlet_pressure = "d.pt1"
outlet_pressure = "d.pt2"
flow = "d.flow"
speed = "d.speed"
current = "d.current"
current_tolerance = "20 %"
reference_curve = "curve.csv"

[devices.d]
link = "l"
"""


@dataclass
class Outcome:
    findings: list
    delay: float | None
    """From the onset to the moment of confirming a failure of the first specimen."""
    false_failures: int
    credited: float
    truth: float


def scenario_station(folder):
    channels = (
        f'channels.{name} = {{ register = {2 * n}, type = "uint32", unit = "{unit}" }}\n'
        for n, (name, unit) in enumerate(_UNITS.items())
    )
    (folder / "curve.csv").write_text(pump.reference_curve())
    (folder / "station.toml").write_text(_STATION + "".join(channels))
    return load_station(folder / "station.toml")


def judge(station, bench, run, *, faulty):
    replayer, columns = (
        Replayer(station, [bench], {}),
        RecordedChannels("d", tuple(run.channels), tuple(map(_UNITS.get, run.channels))),
    )
    table, confirmed = np.column_stack(list(run.channels.values())), []

    def readings():
        for second, values, bad in zip(
            run.seconds.tolist(), table.tolist(), np.isnan(table).view(np.uint8), strict=True
        ):
            yield round(second * 1e6), columns, values, bad.tobytes()
            confirmed.extend([second] * (len(replayer.findings) - len(confirmed)))

    replayer.feed(readings())
    failures = [(f, at) for (_, f), at in zip(replayer.findings, confirmed, strict=True) if f.kind == "failure"]
    # Near its threshold, noise may let a slow fault be confirmed a little before it truly gets there.
    true = [at - run.onset for f, at in failures if faulty and f.position == "1" and at > 0.85 * run.onset]
    credited = next(each.credited for each in replayer.result().exposure if each.bench == bench)
    findings = [(f.kind, f.criterion) for _, f in replayer.findings]
    return Outcome(findings, true[0] if true else None, len(failures) - len(true), credited, run.truth)


def cases():
    """Each bench, scenario, whether it is a specimen's fault, and a maker of its runs from a seed, length and size."""
    for name in (*scenarios.FATIGUE_FAULTS, *scenarios.FATIGUE_UPSETS):
        yield "fatigue", name, name in scenarios.FATIGUE_FAULTS, lambda *a, name=name: scenarios.fatigue_run(name, *a)
    for name in (*scenarios.PUMP_FAULTS, *scenarios.PUMP_UPSETS):
        yield (
            "pump",
            name,
            name in scenarios.PUMP_FAULTS,
            lambda *a, name=name: scenarios.pump_run(name, *a, pulsatile=a[0] % 2 == 1),
        )
