"""Random studies in the model lab: each pass, and all credit, is held against the truth."""

import argparse
import logging
import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from tests.support.model_lab.history import Untrue, play

_IN_MEMORY = Path("/dev/shm")


def one(seed):
    logging.disable(logging.CRITICAL)
    with tempfile.TemporaryDirectory(dir=_IN_MEMORY if _IN_MEMORY.is_dir() else None) as folder:
        try:
            return play(Path(folder, "station"), seed), None
        except Untrue as untrue:
            return Counter(untrue=1), f"seed {seed}: {untrue}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--histories", type=int, default=10_000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--processes", type=int)
    options = parser.parse_args()
    seeds = range(options.first, options.first + options.histories)
    seen = Counter()
    with ProcessPoolExecutor(options.processes) as pool:
        for seed, (counts, untruth) in zip(seeds, pool.map(one, seeds, chunksize=20), strict=True):
            seen += counts
            if untruth or counts["healthy"] > counts["healthy, and passed"]:
                print(untruth or f"seed {seed}: healthy, and did not pass", flush=True)
    print(f"{options.histories:,} histories; the record said more than the truth in {seen['untrue']}.")
    for what, count in sorted(seen.items()):
        print(f"{count:10,} {what}")
    return bool(seen["untrue"]) or seen["healthy, and passed"] < 0.99 * seen["healthy"]


if __name__ == "__main__":
    sys.exit(main())
