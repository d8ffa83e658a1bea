"""The pair energy of a user's pair style, read off two atoms that LAMMPS pulls apart."""

import tempfile
from pathlib import Path

import numpy as np

from kuboflow._fluids.base import Array, Fluid, Potential
from kuboflow._md.decks import potential_files, render
from kuboflow._md.engine import Engine, RunError


def scan(fluid: Fluid, engine: Engine) -> Array:
    """Rows of distance and energy, from as close as the style allows to its cutoff."""
    commands = fluid.pair_commands(fluid.point(1, 1), 0)
    deck = render("probe.lammps", units=fluid.lammps_units, pair_commands=commands)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for file, content in {**potential_files(fluid), "in.lammps": deck.encode()}.items():
            (folder / file).write_bytes(content)
        failure = RunError("the pair style gives no force between two atoms")
        try:
            engine.run(folder, "in.lammps", "log.lammps")
        except RunError as error:  # a table ends the scan at its inner radius
            failure = error
        output = folder / "dimer.txt"
        rows = np.array(output.read_text().split() if output.exists() else [], float).reshape(-1, 3)
    r, energy, force = rows[np.isfinite(rows).all(axis=1)][::-1].T
    acting = np.flatnonzero(force != 0)
    if acting.size < 20:
        raise failure
    end = min(acting[-1] + 2, len(r))
    return np.array([r[:end], energy[:end] - energy[end - 1], force[:end]])


def interpolate(scanned: Array) -> tuple[Potential, float]:
    """The scan as a function that rises without end inside it, and its reach."""
    from scipy.interpolate import CubicHermiteSpline

    r, energy, force = scanned
    spline = CubicHermiteSpline(r, energy, -force)

    def potential(x: Array) -> Array:
        wall = abs(energy[0]) * (np.maximum(r[0] / x, 1) ** 12 - 1)
        return spline(np.clip(x, r[0], r[-1])) + wall

    return potential, float(r[-1])
