"""Why dense pseudo-hard spheres diffuse faster than true ones: box size, or softness?

Runs Mie n, n−1 spheres at ρ = 0.9 and kT = 1.5 ε in plain LAMMPS, in two boxes and with two
exponents. D is the slope of the mean-squared displacement, with no size correction. Two minutes.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

DENSITY, TEMPERATURE, FRAME_TIME, FRAMES = 0.9, 1.5, 1.2, 180
DECK = """
units lj
lattice sc {density}
region box block 0 {cells} 0 {cells} 0 {cells}
create_box 1 box
create_atoms 1 box
mass 1 1
pair_style table linear 3000
pair_coeff * * pair.table PAIR
neighbor 0.35 bin
velocity all create {temperature} 11 mom yes
timestep {timestep}
fix heat all nvt temp {temperature} {temperature} 0.2
run {melt}
unfix heat
fix hold all nvt temp {temperature} {temperature} 5
compute pressure all pressure thermo_temp
fix mean all ave/time 100 {samples} {frame} c_pressure file pressure.txt
dump frames all custom {frame} frames.dump xu yu zu
dump_modify frames sort id header no
run {steps}
"""


def write_table(path: Path, n: int) -> None:
    cutoff = n / (n - 1)
    amplitude = n * cutoff ** (n - 1)
    r = np.sqrt(np.linspace((1 - 4 / n) ** 2, cutoff**2, 3000))
    energy = amplitude * (r**-n - r ** (1 - n)) + 1
    force = amplitude * (n * r ** (-n - 1) - (n - 1) * r**-n)
    rows = np.column_stack([np.arange(1, r.size + 1), r, energy, force])
    np.savetxt(path, rows, "%d %.12g %.12g %.12g", header=f"PAIR\nN {r.size}\n", comments="")


def simulate(exponent: int, cells: int) -> dict[str, float]:
    frame = 20 * exponent
    deck = DECK.format(
        density=DENSITY, temperature=TEMPERATURE, cells=cells, timestep=FRAME_TIME / frame,
        frame=frame, samples=frame // 100, melt=5 * frame, steps=FRAMES * frame,
    )  # fmt: skip
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_table(folder / "pair.table", exponent)
        command = [Path(sys.executable).with_name("lmp"), "-screen", "none"]
        subprocess.run(command, input=deck, text=True, cwd=folder, check=True)
        positions = np.loadtxt(folder / "frames.dump").reshape(FRAMES + 1, -1, 3)
        pressure = np.loadtxt(folder / "pressure.txt")[:, 1].mean()

    def slope(stretch: np.ndarray) -> float:
        early, late = (np.mean((stretch[lag:] - stretch[:-lag]) ** 2) for lag in (2, 4))
        return (late - early) / (4 * FRAME_TIME)

    stretches = [slope(stretch) for stretch in np.array_split(positions, 12)]
    return {
        "exponent": exponent,
        "atoms": cells**3,
        "compressibility_factor": pressure / (DENSITY * TEMPERATURE),
        "diffusion_box": slope(positions),
        "diffusion_box_err": np.std(stretches, ddof=1) / np.sqrt(len(stretches)),
    }


if __name__ == "__main__":
    table = pd.DataFrame([simulate(50, 13), simulate(50, 10), simulate(200, 10)])
    table.to_csv(
        Path(__file__).with_name("results") / "sphere_softness.csv",
        index=False,
        float_format="%.4g",
    )
    print(table)
