"""What η and D of ethanol and of hexane cost at 5%, here and in release 1.1.0.

python -m benchmarks.workflow.solvents_paired OTHER FOLDER    # results/solvents_paired.csv

OTHER is a checkout of that release with its own .venv. FOLDER is that of `build.liquids`, whose
runs are reused. Our cost is all MD from nothing, with the density search. The other's is its CPU
time for a nanosecond of production with its own box and step, times the length that its estimator
asks of our stress if its error falls as the root of the length.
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
# Its pilot chooses the step. A segment of the usual length would take it a quarter of an hour.
THEIRS = """
import dataclasses, pathlib, sys, numpy, kuboflow
sys.path.append(sys.argv[1])
from studies import load_study
from kuboflow._md import engine, prepare, simulation
request = load_study(pathlib.Path("study.yaml")).states[0].run()
with engine.open_engine() as lammps:
    chosen = prepare.choose(request, lammps, try_timestep=True)
    brief = {"equilibration_steps": 256, "block_steps": 8, "frame_steps": 8, "segment_steps": 2048}
    settings = dataclasses.replace(chosen.settings, **brief)
    prepare.choose = lambda *_, **__: chosen._replace(settings=settings)
    with simulation.Simulation(request, pathlib.Path(), lammps) as run:
        segment = run.extend(1).segment(1, 1)
assert segment["engine"] == "kernel"
estimate = kuboflow.green_kubo(numpy.load("stress.npy"), 1.0)
print(1e6 * segment["seconds"] / (2048 * settings.timestep), sum(settings.counts),
      settings.timestep, estimate.error / estimate.value)
"""


def theirs(fluid, density, stress):
    """Seconds for a nanosecond, molecules, step in fs, and the relative error of that stress."""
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
            protocol={"replicas": 1},
        )
        other = Path(sys.argv[1]).absolute()
        command = [other / ".venv/bin/python", "-c", THEIRS, other / "tests"]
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
        "other_s_per_ns": price, "other_molecules": molecules, "other_fs": step,
        "other_error_percent": 100 * error, "other_ns": needed,
        "other_core_minutes": price * needed / 60, "ratio": ours / (price * needed),
    })  # fmt: skip
report("solvents_paired", rows)
