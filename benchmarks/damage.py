"""Our parsers on many damaged files: python -m benchmarks.damage [MUTATIONS]"""

import faulthandler
import sys
import time

from benchmarks.report import header, row
from tests.mutations import FILES, faults

#: In seconds. A reader that takes longer over one small file hangs, and ends the run.
PATIENCE = 60

if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 5000
    header("File", "Mutations", "Other errors", "Slowest", "The first of those errors")
    for file in FILES:
        found, slowest = [], 0.0
        for seed in range(count):
            faulthandler.dump_traceback_later(PATIENCE, exit=True)
            start = time.perf_counter()
            found += faults(file, [seed])
            slowest = max(slowest, time.perf_counter() - start)
        row(file[0], count, len(found), f"{slowest:.2f} s", *map(repr, found[:1]))
