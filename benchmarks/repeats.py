"""Do the error bars hold on real MD, under the stopping rule? 100 seeds of each of two states.

python benchmarks/repeats.py [FOLDER]    # results/repeats.csv; runs in FOLDER are reused
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from common import report, studies
from studies import load_study

from kuboflow._properties.base import PROPERTIES
from kuboflow._properties.sample import Sample
from kuboflow._stats.running import running_integral
from kuboflow._store.run import StoredRun

REPEATS, PRECISION = 100, 0.1
STATES = {
    "sodium": {"density": 1000, "temperature": 1000},
    "lennard-jones-2.5": {"density": 0.7, "temperature": 1.2},
}


def plateaus(folder: Path, run: dict) -> dict[str, float]:
    """Each coefficient by a second method: its running integral at 4 unit times, or the MSD."""
    state = load_study(folder / "study.yaml").states[0]
    ((name, used),) = run["runs"].items()
    sample = Sample(state.run(), StoredRun(folder / "runs" / name), used["segments"])
    stress = PROPERTIES["viscosity"].scaled(sample)
    integrals = running_integral(stress, sample.block_time, 33)[1]
    return {
        "viscosity": integrals[:, -1].mean(),
        "diffusion_box": run["transport"]["diffusion_msd"],
    }


def main(folder: Path) -> None:
    rows = []
    for fluid, state in STATES.items():
        study = {"fluid": fluid, "states": [state], "precision": PRECISION}
        study["protocol"] = {"atoms": 100, "replicas": 2}
        runs = [studies.measure_states(folder, seed=seed, **study)[0] for seed in range(REPEATS)]
        lengths = [run["protocol"]["simulated_time"] for run in runs]
        table = pd.DataFrame([run["transport"] for run in runs])
        second = pd.DataFrame([plateaus(folder, run) for run in runs])
        for name in ("viscosity", "diffusion", "diffusion_box"):
            values, error = table[name], np.sqrt(np.mean(table[f"{name}_err"] ** 2))
            # Weighted by length, every sample counts the same, whenever its run stopped.
            pooled = np.average(second[name], weights=lengths) if name in second else np.nan
            scatter = (values - second[name]).sem() if name in second else np.nan
            rows.append({
                "fluid": fluid,
                "property": name,
                "ok": (table.status == "ok").sum(),
                "relative_error": error / values.mean(),
                "scatter_over_error": values.std() / error,
                "bias": values.mean() / pooled - 1,
                "bias_err": scatter / pooled,
            })  # fmt: skip
    report("repeats", rows)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1] if sys.argv[1:] else scratch))
