"""Turns a user's deck into the data of a fluid file: python -m ... DECK, in an empty folder.

It is a process of its own, since a deck can crash LAMMPS. It writes `found.json`.
"""

import json
import math
import re
import sys
from collections import Counter
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from kuboflow._core.errors import InputError
from kuboflow._core.units import UNIT_SYSTEMS
from kuboflow._io.lammps_script import quoted
from kuboflow._md import worker
from kuboflow._md.molecules import snapshot
from kuboflow._md.molecules.interpreter import Interpreter
from kuboflow._md.molecules.packing import data_file
from kuboflow._md.molecules.snapshot import Conditions, Snapshot
from kuboflow._md.molecules.topology import formula, slab_axis, sort_into_species
from kuboflow._system.kinds.molecules import MOST_SPECIES, MolecularLiquid
from kuboflow._system.molecules import Shape

_FLAGS = ["-log", "none", "-screen", "none", "-nocite"]
_TOLERANCE = 1e-6


def _cause(error: Exception) -> str:
    found = re.search(r"ERROR[^:]*: (.*?)( \(\S+:\d+\))?$", str(error), re.MULTILINE)
    return f"LAMMPS says: {found[1].rstrip('.')}. Correct the deck" if found else str(error)


class _Follower:
    """Keeps the system of the deck's last `run`; with none, that of its end."""

    def __init__(self, lammps: Any, path: Path) -> None:
        self.deck = Interpreter(lammps, path, self._at_run)
        self.system: Snapshot | Exception | None = None
        self.conditions: Conditions | Exception | None = None
        # Production is often at constant energy, in the state that earlier runs have set.
        self.temperature: float | None = None
        self.pressure: float | None = None
        self._ran, self._stale = False, True
        lammps.command("atom_modify map yes")
        self.deck.follow(path)
        if not self._ran:
            self._at_run("run", True)

    def _at_run(self, name: str, changed: bool) -> None:
        self._stale |= changed
        if name != "run":
            return
        self._ran = True
        # Whatever is wrong matters only if this run turns out to be the last.
        try:
            self.system = snapshot.take(self.deck) if self._stale else self.system
        except Exception as error:  # the module raises plain Exceptions
            self.system = error
        try:
            found = self.conditions = snapshot.conditions(self.deck)
            self.temperature = found.temperature or self.temperature
            self.pressure = self.pressure if found.pressure is None else found.pressure
        except Exception as error:
            self.conditions = error
        self._stale = False


def _force_field(system: Snapshot, conditions: Conditions) -> list[list[str]]:
    kept = []
    for words in system.force_field:
        if words[0] == "kspace_modify" and "slab" in words:
            raise ValueError(
                "`kspace_modify slab` is for a slab, which is no bulk liquid. Remove it"
            )
        if words[0] != "neigh_modify":
            kept.append(words)
            continue
        for place in (i for i, word in enumerate(words) if word == "exclude"):
            kind, first, *second = words[place + 1 : place + 4]
            if kind == "none":
                kept = [x for x in kept if x[0] != "neigh_modify"]
            elif kind == "type":
                kept.append(["neigh_modify", "exclude", kind, first, *second])
            elif kind in ("molecule/intra", "molecule") and first in (
                "all",
                conditions.rigid_group,
            ):
                kept.append(
                    [
                        "neigh_modify",
                        "exclude",
                        "molecule/intra",
                        "all" if first == "all" else "rigid",
                    ]
                )
            else:
                raise ValueError(
                    f"`neigh_modify exclude {kind} {first}` cannot be imported. Remove it"
                )
    # LAMMPS keeps a style that has no types to act on, but would refuse its coefficients.
    present = {"pair", *system.term_types}
    return [
        x
        for x in kept
        if not re.match("(bond|angle|dihedral|improper)_", x[0])
        or x[0].partition("_")[0] in present
    ]


def _shaken(entry: dict[str, Any], shake: str, masses: list[float]) -> bool:
    """Whether `fix shake` finds a bond to hold in a molecule of its group."""
    lists = {x[0]: [float(n) for n in x[1:].split()] for x in re.findall(r"[batm][\d. ]*", shake)}
    for kind, *ends in entry.get("bonds", []):
        types = [entry["atoms"][end - 1][0] for end in ends]
        near = (abs(masses[own - 1] - mass) <= 0.1 for own in types for mass in lists.get("m", []))
        if kind in lists.get("b", []) or set(types) & set(lists.get("t", [])) or any(near):
            return True
    return False


def _named(entries: list[dict[str, Any]], system: Snapshot) -> list[dict[str, Any]]:
    names = [
        (system.units != "lj" and formula([system.masses[atom[0] - 1] for atom in entry["atoms"]]))
        or ("molecule" if entry["atoms"][1:] else "atom")
        for entry in entries
    ]
    return [
        {"name": name if names.count(name) == 1 else f"{name}-{number}", **entry}
        for number, (name, entry) in enumerate(zip(names, entries, strict=True), start=1)
    ]


def _mismatch(
    system: Snapshot, fluid: dict[str, Any], members: list[list[Any]]
) -> tuple[float, float]:
    """The relative errors of the fluid file's energy and forces, at the deck's positions."""
    plain = MolecularLiquid.model_validate(fluid | {"force_field": ["pair_style zero 1"]}).build()
    assert plain.molecules
    shapes: list[Shape] = [
        shape for shape, own in zip(plain.molecules.shapes, members, strict=True) for _ in own
    ]
    atoms = [molecule for own in members for molecule in own]
    (x, _, _), (xy, y, _), (xz, yz, z) = system.box.cell.tolist()
    box = [f"0 {length!r} {axis}lo {axis}hi" for axis, length in zip("xyz", (x, y, z), strict=True)]
    box += [f"{xy!r} {xz!r} {yz!r} xy xz yz"] * any((xy, xz, yz))
    places = [system.box.positions[molecule] for molecule in atoms]
    Path("check.data").write_text(data_file(plain.molecules, shapes, places, box))
    rigid = " ".join(str(i) for i, shape in enumerate(shapes, 1) if shape.held == "rigid")
    with closing(worker.start(_FLAGS)) as lammps:
        lammps.commands_list([f"units {system.units}", "atom_style full", "read_data check.data"])
        lammps.commands_list([f"group rigid molecule {rigid or 0}", *fluid["force_field"]])
        lammps.commands_list([f"mass {i} {mass!r}" for i, mass in enumerate(system.masses, 1)])
        lammps.command("neigh_modify one 20000 page 400000")
        energy, forces = snapshot.energy_and_forces(lammps)
    theirs = system.forces[np.concatenate(atoms)]
    return (
        abs(energy - system.energy) / max(abs(system.energy), 1.0),
        float(np.linalg.norm(forces - theirs) / max(float(np.linalg.norm(theirs)), 1.0)),
    )


def read_deck(path: Path) -> dict[str, Any]:
    Path("written").mkdir()
    with closing(worker.start(_FLAGS)) as lammps:
        follower = _Follower(lammps, path)
    system, conditions = follower.system, follower.conditions
    for found in (system, conditions):
        if isinstance(found, Exception):
            raise found
    assert isinstance(system, Snapshot) and isinstance(conditions, Conditions)
    box = replace(system.box, held=conditions.held)
    if follower.pressure is None and (axis := slab_axis(box)):
        raise ValueError(
            f"it is a slab, with a vacuum along {axis}, and no bulk liquid. Close the gap"
        )
    commands = _force_field(system, conditions)
    directed = any(
        re.search("class2|cross|amoeba|spherical|dipole|tip4p", x)
        for words in commands
        for x in words
    )
    entries, members = map(list, zip(*sort_into_species(box, reversible=not directed), strict=True))
    if len(entries) > MOST_SPECIES:
        raise ValueError(
            f"it has {len(entries)} kinds of molecule, and {MOST_SPECIES} are the limit. Alike "
            "molecules must have the same charges, and their atoms in the same order"
        )
    for entry in entries:
        if entry.get("held") == "shake" and not _shaken(entry, conditions.shake, system.masses):
            del entry["held"]
    shake = conditions.shake if any(x.get("held") == "shake" for x in entries) else None
    fluid = {
        "name": "imported", "interaction": "molecules", "units": system.units,
        "masses": system.masses, "term_types": system.term_types,
        "force_field": [" ".join(map(quoted, words)) for words in commands],
        "shake": shake, "species": _named(entries, system),
    }  # fmt: skip
    errors = _mismatch(system, fluid, members)
    if not math.isfinite(system.energy):
        raise ValueError(
            "its energy is not finite, so atoms overlap. Start from a minimised data file"
        )
    if not max(errors) < _TOLERANCE:
        raise ValueError(
            f"the imported system misses the deck's energy by {errors[0]:.1e} and its forces by "
            f"{errors[1]:.1e}. Give the whole force field with the usual style and coeff commands"
        )
    units, volume = UNIT_SYSTEMS[system.units], abs(float(np.linalg.det(box.cell)))
    amount = (
        sum(map(len, members))
        if system.units == "lj"
        else np.array(system.masses)[box.types - 1].sum() * units.mass
    )
    return {
        "fluid": fluid | {"force_field": commands},
        "density": float(amount / (volume * units.length**3)),
        "temperature": follower.temperature,
        "pressure": None if follower.pressure is None else follower.pressure * units.pressure,
        "errors": errors,
        "kept": follower.deck.kept,
        "dropped": follower.deck.dropped - Counter({f"fix {x}": 999 for x in ("shake", "rattle")}),
    }


def main(path: Path) -> None:
    try:
        found = read_deck(path)
    except InputError as error:
        found = {"refusal": str(error)}
    except Exception as error:
        cause = (
            error.errors()[0]["msg"].removeprefix("Value error, ")
            if hasattr(error, "errors")
            else _cause(error)
        )
        found = {"refusal": f"{path}: {cause}."}
    Path("found.json").write_text(json.dumps(found))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
