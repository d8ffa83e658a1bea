"""The pair energy of a user's pair style, read off two atoms that LAMMPS pulls apart."""

import tempfile
from pathlib import Path

import numpy as np

from kuboflow._core.arrays import Array
from kuboflow._core.errors import RunError
from kuboflow._md.decks import render
from kuboflow._md.engine import Engine, Job
from kuboflow._system.interaction import Interaction
from kuboflow._system.system import System


def files(interaction: Interaction) -> dict[str, bytes]:
    return {name: path.read_bytes() for name, path in interaction.files.items()}


def scan(system: System, engine: Engine) -> Array:
    """Rows of distance, energy and force, from as close as the style allows to its cutoff."""
    interaction = system.interaction
    assert interaction.commands
    commands = interaction.commands(system.point(1, 1), 0)
    deck = render("probe.lammps", units=interaction.units, pair_commands=commands)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for file, content in {**files(interaction), "in.lammps": deck.encode()}.items():
            (folder / file).write_bytes(content)
        failure = RunError("the pair style gives no force between two atoms")
        try:
            engine.run(Job(folder, "in.lammps", "log.lammps"))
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
