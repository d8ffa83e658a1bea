"""Do the error bars hold on real MD, under the stopping rule? 100 seeds of each of two states.

python benchmarks/repeats.py [FOLDER]    # results/repeats.csv; runs in FOLDER are reused
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
from common import report, studies

REPEATS, PRECISION = 100, 0.12
STATES = {
    "sodium": {"density": 1000, "temperature": 1000},
    "lennard-jones-2.5": {"density": 0.7, "temperature": 1.2},
}


def main(folder: Path) -> None:
    rows = []
    for fluid, state in STATES.items():
        study = {"fluid": fluid, "states": [state], "precision": PRECISION}
        study["protocol"] = {"atoms": 100, "replicas": 2}
        runs = [studies.measure_states(folder, seed=seed, **study)[0] for seed in range(REPEATS)]
        lengths = np.array([run["protocol"]["simulated_time"] for run in runs])
        for name in ("viscosity", "diffusion", "diffusion_box"):
            values, errors = (
                np.array([run["transport"][name + s] for run in runs]) for s in ("", "_err")
            )
            scores = (values - values.mean()) / errors
            rows.append({
                "fluid": fluid,
                "property": name,
                "ok": sum(run["transport"]["status"] == "ok" for run in runs),
                "mean": values.mean(),
                "relative_error": np.sqrt(np.mean(errors**2)) / values.mean(),
                "scatter_over_error": values.std(ddof=1) / np.sqrt(np.mean(errors**2)),
                "rms_score": np.sqrt(np.mean(scores**2)),
                # Weighting by length gives every sample the same weight, whenever its run stopped.
                "stopping_bias": values.mean() / np.average(values, weights=lengths) - 1,
            })  # fmt: skip
    report("repeats", rows)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1] if sys.argv[1:] else scratch))
