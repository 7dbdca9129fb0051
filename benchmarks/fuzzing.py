"""Feeds a worker random and mutated requests, and exits with 1 if any gets an outcome that none may get.

A kernel that reads outside an array goes unnoticed unless it is compiled with checks, in a cache of its own:

    NUMBA_BOUNDSCHECK=1 NUMBA_CACHE_DIR=/tmp/checked python -m benchmarks.fuzzing
"""

import argparse
import faulthandler
import logging
import sys
import time
import traceback
import warnings
from collections import Counter

from benchmarks.common import SHARED
from benchmarks.random_messages import FILES, Requests, faults_of
from secondpass_algorithms.profiles import read_catalog
from secondpass_workers.worker import Worker

_LARGEST_FILE = 30_000
_SLOW_SECONDS, _HANG_SECONDS = 5, 120


class _Crashes(logging.Handler):
    """Keeps where the last exception that the worker logged was raised."""

    place = ""

    def emit(self, record: logging.LogRecord) -> None:
        if record.exc_info:
            self.place = "\n" + "".join(traceback.format_tb(record.exc_info[2])[-3:])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=60, help="of CPU time")
    parser.add_argument("--first-seed", type=int, default=0, help="each request has its own seed")
    arguments = parser.parse_args()
    real = (path for path in sorted(SHARED.glob("formats/*/**/*")) if path.is_file())
    files = [*FILES * 4, *(path.read_bytes() for path in real if path.stat().st_size < _LARGEST_FILE)]
    worker, crashes = Worker(read_catalog()), _Crashes()
    worker.warm_up()
    logging.getLogger().addHandler(crashes)
    warnings.simplefilter("error", RuntimeWarning)  # An overflow or a NaN on the way is a fault too.

    seed, decoded, found = arguments.first_seed, 0, Counter[str]()
    deadline = time.process_time() + arguments.seconds
    while (began := time.process_time()) < deadline:
        faulthandler.dump_traceback_later(_HANG_SECONDS, exit=True)
        requests, crashes.place = Requests(seed, files), ""
        config = requests.config()
        outcome = worker.run(config.SerializeToString(), requests.turn(config))
        is_slow = time.process_time() - began > _SLOW_SECONDS
        for fault in {*faults_of(outcome), *["slow"] * is_slow}:
            found[fault := fault + crashes.place] += 1
            if found[fault] == 1:
                print(f"seed {seed}: {fault}", flush=True)
        seed, decoded = seed + 1, decoded + outcome.HasField("result")
    print(f"{seed - arguments.first_seed:,} requests, {decoded:,} decoded, {found.total():,} faults")
    sys.exit(bool(found))


if __name__ == "__main__":
    main()
