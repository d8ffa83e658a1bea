"""Where the time of a whole study goes, on two cores of an otherwise idle machine.

python benchmarks/throughput.py [FOLDER]    # results/throughput.csv; keeps the runs in FOLDER
"""

import json
import resource
import sys
import tempfile
import time
from pathlib import Path

from common import report, studies

GRID = {"density": [900, 1000, 1200, 1350], "temperature": [1500, 2000, 3000, 4000, 5500]}

with tempfile.TemporaryDirectory() as scratch:
    folder = Path(sys.argv[1] if sys.argv[1:] else scratch)
    studies.write_study(folder, name="twenty", states=[GRID], precision=0.03, protocol={})
    started = time.monotonic()
    studies.kuboflow(folder, "run", "study.yaml", "--cores", 2)
    wall = time.monotonic() - started
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    inside = json.loads((folder / "results/twenty/provenance.json").read_text())["cpu_seconds"]

report("throughput", [{
    "wall_seconds": wall,
    "cpu_seconds": usage.ru_utime + usage.ru_stime,
    "share_in_lammps": inside / (usage.ru_utime + usage.ru_stime),
    "cores_busy": (usage.ru_utime + usage.ru_stime) / wall,
    "largest_process_megabytes": usage.ru_maxrss / 1e3,
}])  # fmt: skip
