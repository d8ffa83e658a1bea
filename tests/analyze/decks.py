"""Small liquids, as users would write them for stock LAMMPS."""

import subprocess

from studies import PROGRAMS

LIQUID = """\
lattice fcc {density}
region box block 0 3 0 3 0 3
create_box {types} box
create_atoms 1 box
mass * 1
pair_style lj/cut/opt 1.8
pair_coeff * * 1 1
pair_modify shift yes
neigh_modify delay 0 every 1
{system}
velocity all create 4 {seed}
fix hold all nvt temp 2 2 0.2
run 1500
unfix hold
velocity all scale 2
reset_timestep 0
"""
HEAT = """\
compute ke all ke/atom
compute pe all pe/atom
compute stress all stress/atom NULL {terms}
compute heat all heat/flux ke pe stress
"""


def liquid(system="", density=0.6, types=1, seed=1):
    """It leaves the units and the time step to LAMMPS."""
    return LIQUID.format(system=system, density=density, types=types, seed=seed)


def lammps(folder, deck):
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "in.lammps").write_text(deck)
    done = subprocess.run([PROGRAMS / "lmp", "-in", "in.lammps"], cwd=folder, capture_output=True)
    assert done.returncode == 0, done.stdout[-600:]
    return folder / "log.lammps"


def alike(first, second):
    return (
        abs(first["value"] - second["value"])
        < 3 * (first["error"] ** 2 + second["error"] ** 2) ** 0.5
    )
