"""How far a larger box, a longer cutoff and half the time step shift η and D.

python benchmarks/systematics.py FOLDER    # results/systematics.csv; after long_runs.py

A run that FOLDER does not hold keeps the row that it has, so the work can be done in parts.
"""

import math
import sys
from pathlib import Path

import pandas as pd
from common import HERE, report
from long_runs import CHANGES, RUNS, VARIED

from kuboflow._properties.base import PROPERTIES

FOLDER, KNOWN = Path(sys.argv[1]), HERE / "results/systematics.csv"
known = pd.read_csv(KNOWN).set_index(["run", "property"]).sort_index() if KNOWN.exists() else None


def measured(name):
    """Each coefficient's value and error."""
    if (FOLDER / "runs" / RUNS[name].request().id).exists():
        sample = RUNS[name].sample(FOLDER)
        return {one: sample.estimate(PROPERTIES[one])[:2] for one in ("viscosity", "diffusion")}
    if known is not None and name in known.index:
        return {one: (row.value, row.error) for one, row in known.loc[name].iterrows()}
    return {}


rows = []
for base in VARIED:
    default = measured(base)
    for name in (base, *(f"{base}, {change}" for change in CHANGES)):
        for one, (value, error) in (default if name == base else measured(name)).items():
            first, first_error = default[one]
            rows.append({"run": name, "property": one, "value": value, "error": error})
            rows[-1]["shift_percent"] = 100 * (value / first - 1)
            rows[-1]["shift_err"] = 100 * math.hypot(error, first_error) / first * (name != base)
report("systematics", rows)
