"""How often `runout logs judge` is right, on generated tests whose truth is known, with seeds of its own."""

import json
import subprocess
import tempfile
from collections import Counter
from pathlib import Path

from tests.support.fatigue_tests import force_test, strain_test
from tests.support.processes import RUNOUT

SEEDS = range(10_000, 10_500)
KINDS = {
    "Force control": (force_test, "Position"),
    "Strain control": (strain_test, "Strain"),
    "Strain control, stress only": (strain_test, None),
}


def grade(found, truth):
    if found["outcome"] != "fracture" or truth is None:
        return found["outcome"]
    distance = max((found["last_good"] or 0) - truth, truth - found["first_bad"])
    if distance <= 0:
        return "fracture, in its interval"
    return "fracture, within 2% or 20 cycles" if distance <= max(0.02 * truth, 20) else "fracture, further off"


def judge_all(make, displacement, *, breaks):
    with tempfile.TemporaryDirectory() as folder:
        truths = {}
        for seed in SEEDS:
            test = make(seed, breaks=breaks)
            path = Path(folder, f"{seed}.csv")
            path.write_text(test.text(timed=seed % 2, displacement=displacement))
            truths[str(path)] = test.fails_at
        done = subprocess.run([RUNOUT, "logs", "judge", *truths, "--json"], capture_output=True, check=True)
    return Counter(grade(found, truths[found["file"]]) for found in json.loads(done.stdout)["tests"])


for name, (make, displacement) in KINDS.items():
    for breaks in (True, False):
        print(f"{name}, {'broken' if breaks else 'intact'}: {dict(judge_all(make, displacement, breaks=breaks))}")
