"""The sodium study from nothing, here and in another checkout. The machine must be idle.

python -m benchmarks.workflow.sodium_paired OTHER FOLDER    # results/sodium_paired.csv; 30 minutes

OTHER has its own .venv. The CPU time is that of all processes. FOLDER keeps it beside the runs, so
a second call only reads them. Each study is compared with the published one, which is at 1%.
"""

import resource
import subprocess
import sys
from pathlib import Path

import numpy as np

import kuboflow as kf
from benchmarks import ROOT, report


def cpu_minutes(tree: Path, folder: Path) -> float:
    record = folder / "cpu-seconds.txt"
    if not record.exists():
        folder.mkdir(parents=True)
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        command = [tree / ".venv/bin/kuboflow", "run", "sodium", "--cores", "2"]
        subprocess.run(command, cwd=folder, check=True)
        record.write_text(str(sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before))
    return float(record.read_text()) / 60


published = kf.open_results(ROOT / "results/published/sodium").transport.query("status == 'ok'")
rows = []
for name, tree in {"other": Path(sys.argv[1]).resolve(), "here": ROOT}.items():
    folder = Path(sys.argv[2], name)
    minutes = cpu_minutes(tree, folder)
    results = kf.open_results(folder / "results/sodium")
    good = results.transport.query("status == 'ok'")
    both = good.merge(published, on=["fluid", "density", "temperature", "label"])
    for own in ("viscosity", "diffusion"):
        pair = both[[f"{own}{end}_{side}" for side in "xy" for end in ("", "_err")]].dropna()
        value, error, known, doubt = pair.to_numpy().T
        off = 100 * (value / known - 1)
        rows.append({
            "checkout": name, "cpu_minutes": minutes,
            "in_lammps": results.provenance["cpu_seconds"] / 60, "ok": len(good), "property": own,
            "median_error_percent": float(100 * np.median(error / value)),
            "off_percent": float(off.mean()), "off_error": float(off.std() / np.sqrt(len(off))),
            "rms_off_percent": float(np.sqrt(np.mean(off**2))),
            "scatter_over_error": float(np.std((value - known) / np.hypot(error, doubt))),
        })  # fmt: skip
report("sodium_paired", rows)
