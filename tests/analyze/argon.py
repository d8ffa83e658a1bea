"""One argon state simulated by stock LAMMPS in each of its unit systems."""

import shutil
import subprocess
import sys
from pathlib import Path

from scipy import constants

_SIGMA, _EPSILON, _MASS = 3.405e-10, 119.8 * constants.k, 39.948e-3 / constants.N_A
_TAU = _SIGMA * (_MASS / _EPSILON) ** 0.5
LJ_TO_SI = {
    "viscosity": _EPSILON * _TAU / _SIGMA**3,
    "bulk_viscosity": _EPSILON * _TAU / _SIGMA**3,
    "conductivity": constants.k / (_SIGMA * _TAU),
    "diffusion": _SIGMA**2 / _TAU,
}


def simulate(folder: Path, units: str, seed: int, settle: int, steps: int, frame: int = 40) -> Path:
    program = shutil.which("lmp", path=Path(sys.executable).parent) or "lmp"
    command = [program, "-in", str(Path(__file__).with_suffix(".in")), "-screen", "none"]
    variables = {"units": units, "seed": seed, "settle": settle, "steps": steps, "frame": frame}
    for name, value in variables.items():
        command += ["-var", name, str(value)]
    folder.mkdir(parents=True, exist_ok=True)
    subprocess.run(command, cwd=folder, check=True)
    return folder


def in_si(result: dict) -> tuple[float, float]:
    scale = LJ_TO_SI[result["property"]] if result["unit"] == "reduced" else 1
    return result["value"] * scale, result["error"] * scale


def source(folder: Path, name: str) -> Path:
    """The file that states all that is needed for a property."""
    return folder / ("imaged.dump" if name == "diffusion" else "log.lammps")
