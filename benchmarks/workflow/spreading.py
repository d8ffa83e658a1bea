"""Two short states and a long one: how many of two cores stay busy? The machine must be idle.

python -m benchmarks.workflow.spreading    # results/spreading.csv
"""

import resource
import tempfile
import time
from pathlib import Path

import studies

from benchmarks import report

STATES = [
    {"density": 1000, "temperature": [2000, 3000], "precision": 0.05},
    {"density": 1000, "temperature": 1000, "precision": 0.006},
]

rows, tables = [], set()
for cores in (2, 1):
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        studies.write_study(folder, states=STATES, protocol={})
        wall, cpu = time.monotonic(), sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        studies.kuboflow(folder, "run", "study.yaml", "--cores", cores)
        wall = time.monotonic() - wall
        cpu = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - cpu
        tables.add((folder / "results/tiny/tables/transport.csv").read_bytes())
    rows.append({"cores": cores, "wall_seconds": wall, "cores_busy": cpu / wall})
report("spreading", [row | {"same_table": len(tables) == 1} for row in rows])
