"""The automatic protocol against dearer ones, to 1%, where sodium lies under the published fit.

python benchmarks/hot_sodium.py [FOLDER]    # results/hot_sodium.csv; keeps the runs in FOLDER
"""

import sys
import tempfile
from pathlib import Path

from common import report, studies

from kuboflow.theory._sodium import viscosity

STATE = {"density": 1500, "temperature": 4000}
PROTOCOLS = {
    "atoms": {"atoms": 800},
    "cutoff": {"cutoff_factor": 1.4},
    "timestep": {"timestep_factor": 0.5},
    "default": {},
}

with tempfile.TemporaryDirectory() as scratch:
    folder = Path(sys.argv[1] if sys.argv[1:] else scratch)
    states = [STATE | {"label": label, "protocol": keys} for label, keys in PROTOCOLS.items()]
    studies.write_study(folder, name="hot", states=states, precision=0.01, protocol={})
    studies.kuboflow(folder, "run", "study.yaml")
    table = studies.transport(folder / "results", "hot")

published = viscosity(**STATE)
report("hot_sodium", [{
    "protocol": row.label,
    "status": row.status,
    "viscosity": row.viscosity,
    "viscosity_err": row.viscosity_err,
    "from_equation_12": row.viscosity / published - 1,
    "from_equation_12_err": row.viscosity_err / published,
    "diffusion": row.diffusion,
    "diffusion_err": row.diffusion_err,
} for row in table.itertuples()])  # fmt: skip
