"""Random histories of chambers and pumps, with the guarantees of docs/safety.md checked at every write."""

import argparse
import logging
import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from tests.support.control.guarantees import Broken
from tests.support.control.histories import POLLS, play

_IN_MEMORY = Path("/dev/shm")


def one(seed):
    logging.disable(logging.CRITICAL)
    with tempfile.TemporaryDirectory(dir=_IN_MEMORY if _IN_MEMORY.is_dir() else None) as folder:
        try:
            return play(Path(folder, "station"), seed), None
        except Broken as broken:
            return Counter(), f"seed {seed}: {broken}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--histories", type=int, default=10_000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--processes", type=int)
    options = parser.parse_args()
    seen, failures = Counter(), 0
    with ProcessPoolExecutor(options.processes) as pool:
        for counts, failure in pool.map(one, range(options.first, options.first + options.histories), chunksize=20):
            seen += counts
            if failure:
                failures += 1
                print(failure, flush=True)
    print(f"{options.histories:,} histories of {POLLS} polls; a guarantee was broken in {failures}.")
    for what, count in sorted(seen.items(), reverse=True):
        print(f"{count:10,} {what}")
    return bool(failures)


if __name__ == "__main__":
    sys.exit(main())
