"""Whether our small boxes cause the disagreements on sodium and on the plasmas.

python benchmarks/larger_boxes.py    # results/larger_boxes.csv; about twenty minutes

Sodium is run in the paper's box with its cutoff, where its Stokes–Einstein C is furthest from
ours. `paper_c` is its Eqs. (17) and (18), whose size correction has η alone.
The `sodium` and `yukawa` studies have these states in the automatic box.
"""

import math
import tempfile
from pathlib import Path

from common import report, studies

from kuboflow.theory._hydrodynamics import size_correction

EXPANDED = {"fluid": "sodium", "line": "coexistence", "temperature": 2000}
YUKAWA = {"fluid": {"name": "yukawa", "kappa": 2}, "t_over_t_freeze": 2}
FREEZING = {"fluid": "ocp", "t_over_t_freeze": 1}
CASES = {
    "sodium, 2000 K, the paper's box": EXPANDED
    | {"protocol": {"atoms": 2048, "cutoff": "half-box"}, "precision": 0.04},
    "Yukawa, small box": YUKAWA | {"protocol": {"atoms": 200}},
    "Yukawa, large box": YUKAWA | {"protocol": {"atoms": 2048}, "precision": 0.05},
    "plasma at freezing, small box": FREEZING | {"protocol": {"atoms": 200}},
    "plasma at freezing, middling box": FREEZING | {"protocol": {"atoms": 400}},
}


def measure(name, state):
    with tempfile.TemporaryDirectory() as folder:
        (found,) = studies.measure_states(Path(folder), states=[state], precision=0.025)
    row, atoms = found["transport"], found["protocol"]["atoms"]
    # In Rosenfeld's units, where kT = m = n = 1.
    viscosity = row["viscosity_reduced"] * row["viscosity_box"] / row["viscosity"]
    in_box = row["diffusion_reduced"] * row["diffusion_box"] / row["diffusion"]
    diffusion = in_box + size_correction(1, viscosity, atoms ** (1 / 3))
    return {
        "case": name,
        "atoms": atoms,
        "status": row["status"],
        "viscosity_box_reduced": viscosity,
        "viscosity_box": row["viscosity_box"],
        "viscosity_box_err": row["viscosity_box_err"],
        "diffusion": row["diffusion"],
        "diffusion_err": row["diffusion_err"],
        "paper_c": (4 * math.pi / 3) ** (1 / 3) / (math.pi * viscosity * diffusion),
    }


if __name__ == "__main__":
    report("larger_boxes", [measure(*case) for case in CASES.items()])
