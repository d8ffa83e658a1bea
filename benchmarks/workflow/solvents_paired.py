"""What η and D of ethanol and of hexane cost at 5%, here and in another checkout.

python -m benchmarks.workflow.solvents_paired OTHER FOLDER    # results/solvents_paired.csv

OTHER has its own .venv, and FOLDER is that of `benchmarks.build.liquids`, whose runs are reused.
Our cost is all MD from nothing, with the density search. The other's is a lower bound: its CPU time
for a nanosecond of production with its own box and step, times the length that its estimator asks
of our stress if its error falls as the root of the length.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import studies
import yaml

from benchmarks import report
from benchmarks.build.liquids import run
from kuboflow._store.run import StoredRun

PRECISION = 0.05
THEIRS = """
import json, pathlib, kuboflow, numpy
results = kuboflow.run("study.yaml", cores=1)
(folder,) = pathlib.Path("results/runs").glob("transport-*")
segments = [json.loads(bytes(numpy.load(x)["scalars"])) for x in sorted(folder.glob("segment-*"))]
(row,) = results.runs.itertuples()
estimate = kuboflow.green_kubo(numpy.load("stress.npy"), 1.0)
print(sum(x["seconds"] for x in segments[1:]) / row.simulated_time / 1e9, row.molecules,
      row.timestep, estimate.error / estimate.value)
"""


def theirs(fluid, density, stress):
    """Seconds for a nanosecond, molecules, time step, and the relative error of that stress."""
    known = ("name", "interaction", "units", "masses", "term_types", "shake", "force_field")
    species = [
        {k: v for k, v in one.items() if k not in ("smiles", "cas", "density")}
        for one in fluid["species"]
    ]
    with tempfile.TemporaryDirectory() as scratch:
        plain = {key: fluid[key] for key in known} | {"species": species}
        Path(scratch, "fluid.yaml").write_text(yaml.safe_dump(plain))
        np.save(Path(scratch, "stress.npy"), stress)
        studies.write_study(
            Path(scratch),
            fluid="fluid.yaml",
            states=[{"density": density, "temperature": 298.15}],
            protocol={"replicas": 1, "equilibration": "2 ps", "duration": "10 ps"},
        )
        command = [Path(sys.argv[1], ".venv/bin/python").absolute(), "-c", THEIRS]
        printed = subprocess.run(command, cwd=scratch, check=True, stdout=subprocess.PIPE).stdout
    return map(float, printed.split()[-4:])


folder, rows = Path(sys.argv[2]), []
for name in ("ethanol", "hexane"):
    results = run(folder, "solvents", name, [name], [], {"precision": PRECISION})
    (state,), (ran,) = results.transport.itertuples(), results.runs.itertuples()
    stored = StoredRun.named(folder / "results", Path(ran.log).parent.name)
    fluid = yaml.safe_load((folder / name / "fluid.yaml").read_bytes())
    price, molecules, step, error = theirs(
        fluid, state.density, stored.series(stored.rounds(), "shear")
    )
    length = 1e9 * ran.simulated_time
    ours, needed = results.provenance["cpu_seconds"], length * (error / PRECISION) ** 2
    rows.append({
        "liquid": name, "core_minutes": ours / 60, "ns": length, "molecules": ran.molecules,
        "other_s_per_ns": price, "other_molecules": molecules, "other_fs": 1e15 * step,
        "other_error_percent": 100 * error, "other_ns": needed,
        "other_core_minutes": price * needed / 60, "ratio": ours / (price * needed),
    })  # fmt: skip
report("solvents_paired", rows)
