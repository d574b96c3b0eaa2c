"""A station with some of everything that a report shows."""

import math

from config.tables.check_results import CheckResult
from daq.ledger.store import Ledger
from daq.readings.log import ReadingLog
from daq.service.resuming import resume
from daq.studies.keeper import RecordKeeper
from tests.support.lab import Lab
from tests.support.stations import PUMP, fatigue

MARKUP = "<script>alert(1)</script>"
CALIBRATION = 'calibration = { kind = "linear", certificate = "K-2231", due = 2027-01-16, accuracy = "0.02 mm" }'
BENCH = 'settle = "20 min"\nhold = "15 min"\ninside = "oven"'
TEXT = fatigue(positions=12, interval="10 min", bench=BENCH).replace('unit = "mm" }', f'unit = "mm", {CALIBRATION} }}')
TEXT += f"""{PUMP}
[devices.controller]
link = "lan"
unit_id = 3
interval = "10 min"
channels.temperature = {{ register = 0, type = "float32", unit = "degC" }}

[benches.oven]
kind = "chamber"
temperature = "controller.temperature"
profile = "yyt-class-1"

[studies.frame]
about = {{ product = "Stent frame", model = "SF-26", manufacturer = "{MARKUP}" }}

[studies.frame.plan]
kind = "variables"
levels = "3@1.0, 3@0.75, 2@0.4"
use_stress = 0.4
life = "1.5e6 cycles"
reliability = 0.9
confidence = 0.95

[studies.wire]
plan = {{ kind = "determination", samples = 3, duration = "12e6 cycles" }}
acceleration = {{ kind = "inverse-power", exponent = 3, use_stress = 1, test_stress = 2 }}

[studies.rate]
plan = {{ kind = "acceptability", acceptable = "20 /h", unacceptable = "200 /h", total_time = "5 min" }}
"""
LIVES = [9e4, 1.2e5, 1.4e5, 5.2e5, 6.4e5, 8e5, math.inf, math.inf, 6e5, 1.1e6, math.inf, 0]


def reported_lab(station):
    lab = Lab(station(TEXT))
    ledger, log = Ledger(lab.station.data_dir, create=True), ReadingLog(lab.station.data_dir, create=True)
    resume(lab.station, log, RecordKeeper(ledger, lab.clock), lab.clock)
    ledger.close()
    log.close()
    for position, level in enumerate([1.0] * 3 + [0.75] * 3 + [0.4] * 2, 1):
        lab.act("mount", "frame", "tester", str(position), f"SF-{position:02}", lot="L-2611", level=level)
    for position in (9, 10, 11):
        lab.act("mount", "wire", "tester", str(position), f"W{position}" if position < 11 else MARKUP)
    lab.act("command_program", "oven", "start")
    for step in range(320):
        lab.seconds, lab.cycles = lab.seconds + 600, lab.cycles + 6000
        lab.emit("controller", 41 if 200 < step < 210 else 37 + 0.2 * math.sin(step))
        loads = [
            (12 + 0.05 * math.sin(step * n)) * (1 if lab.cycles < life else 0.4) for n, life in enumerate(LIVES, 1)
        ]
        lab.emit("rig", lab.cycles, 1.0, *loads)
    lab.act("mount", "rate", "pump", None, "P1")
    lab.pump(400)
    lab.catch_up()
    results = [CheckResult("Radial force", "at least 8 N", "11.9 N", True)]
    lab.act("record_check", "oven", [], "Force gauge G-4", results=results, stage="after")
    for study in ("frame", "wire"):
        lab.act("waive", study, "Deviation 3: the gauge was away for calibration")
    for name in [*(f"SF-{n:02}" for n in range(1, 7)), "W9", "W10"]:
        lab.act("classify", name, "non-relevant" if name == "SF-01" else "relevant", "Strut fracture at the crown")
    lab.act("classify", "SF-01", "relevant", "The grip was sound after all")
    fields = {
        "part": "Crown",
        "mode": "Fatigue crack",
        "cause": "Inclusion",
        "action": "Tighten the melt specification",
    }
    lab.act("analyse", "SF-04", fields, "Material defect")
    lab.act("correct", "SF-08", "Label misread", lot="L-2612")
    lab.act("sign_off", "frame", "Test owner", "Reviewed and approved", "Release for design verification")
    return lab
