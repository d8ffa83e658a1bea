"""The Lennard-Jones triple point against the values for 1372 atoms in STACIE's documentation.

python benchmarks/triple_point.py FOLDER    # results/triple_point.csv; after long_runs.py
"""

import math
import sys
from pathlib import Path

from common import report
from long_runs import RUNS

from kuboflow._properties.base import PROPERTIES

PUBLISHED = {
    "viscosity": ("triple point", 3.239, 0.025),
    "bulk_viscosity": ("triple point", 1.190, 0.021),
    "conductivity": ("triple point, heat", 6.934, 0.028),
}

rows = []
for name, (run, expected, error) in PUBLISHED.items():
    found = RUNS[run].sample(Path(sys.argv[1])).estimate(PROPERTIES[name])
    rows.append({
        "quantity": name, "value": found.value, "error": found.error, "expected": expected,
        "off_percent": 100 * (found.value / expected - 1),
        "in_errors": (found.value - expected) / math.hypot(found.error, error),
    })  # fmt: skip
report("triple_point", rows)
