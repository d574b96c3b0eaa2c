"""Whole studies against their plans' stated risks, and random histories against the truth."""

import argparse
import logging
import math
import tempfile
from pathlib import Path

from tests.support.random_studies import PLANS, RandomStudy
from tests.support.whole_studies import CASES, pass_rate

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=2000)
    parser.add_argument("--histories", type=int, default=300, help="of each plan")
    options = parser.parse_args()
    logging.disable(logging.WARNING)
    for case in CASES if options.runs else ():
        rate, stated = pass_rate(case, options.runs)
        error = math.sqrt(stated * (1 - stated) / options.runs)
        print(f"{case:<42} passed {rate:6.1%}, stated {stated:6.1%}, standard error {error:.1%}", flush=True)
    for plan in PLANS:
        passes = 0
        for seed in range(options.histories):
            with tempfile.TemporaryDirectory() as scratch:
                passes += RandomStudy(Path(scratch), plan, seed).play(80)
        print(f"{plan}: {options.histories} histories, {passes} passes seen, all supported by the truth", flush=True)
