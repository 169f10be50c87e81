"""The table of speed and load: python -m benchmarks [PART ...], with any of `PARTS`."""

import sys

from benchmarks import amounts, app, classroom, soak, speed, targets, typed, zones
from benchmarks.report import header

PARTS = {
    "targets": targets,
    "speed": speed,
    "app": app,
    "typed": typed,
    "zones": zones,
    "amounts": amounts,
    "classroom": classroom,
    "soak": soak,
}

if unknown := set(sys.argv[1:]) - PARTS.keys():
    sys.exit(f"There is no part {unknown.pop()!r}. Choose from {', '.join(PARTS)}.")
header("What", "Measured", "Target")
for name in sys.argv[1:] or PARTS:
    PARTS[name].measure()
