"""The system that a user's deck has at one of its runs, and what its fixes say of it."""

import re
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from kuboflow._core.arrays import Array
from kuboflow._md.molecules.interpreter import Interpreter
from kuboflow._md.molecules.topology import Box
from kuboflow._system.molecules import TERMS

_PER_ATOM = 1  # LMP_VAR_ATOM
_STYLES = {"atomic", "charge", "bond", "angle", "molecular", "full"}
_MOVING = re.compile(r"(nve|nvt|npt|nph|nvk|rigid|brownian|gjf|gle|gld|ffl|tgn[vp]t)\b")
# They drive, sample or watch the run, and are no part of the liquid.
_OF_THE_RUN = re.compile(
    r"(langevin|temp|press|ave|print|momentum|recenter|balance|halt|store|vector|box/relax|deform"
    r"|viscosity|thermal/conductivity|heat|ehex|viscous|dt/reset|tune/kspace|controller|ordern"
    r"|pair|python/invoke|imd)\b"
)
_NO_BULK = {
    "wall|indent": "a wall",
    "efield|addforce|aveforce|gravity|addtorque|flow|accelerate|electrode|lb/": "an external field",
    "setforce|freeze|spring|move|planeforce|lineforce|enforce2d|restrain": "a restraint on atoms",
}


@dataclass
class Snapshot:
    units: str
    masses: list[float]
    term_types: dict[str, int]
    force_field: list[list[str]]
    box: Box
    energy: float
    forces: Array


@dataclass
class Conditions:
    """What the fixes of a run say. The pressure and temperature are in the deck's units."""

    held: Array
    shake: str = ""
    rigid_group: str = ""
    temperature: float | None = None
    pressure: float | None = None


def _by_id(lammps: Any, values: Any, width: int = 0) -> Array:
    count = lammps.get_natoms()
    order = np.argsort(lammps.numpy.extract_atom("id")[:count])
    return (
        np.zeros((count, width) if width else count)
        if values is None
        else np.array(values[:count])[order]
    )


def energy_and_forces(lammps: Any) -> tuple[float, Array]:
    lammps.commands_list(["thermo_style custom step pe", "thermo_modify norm no", "run 0 post no"])
    return lammps.get_thermo("pe"), _by_id(lammps, lammps.numpy.extract_atom("f"))


def _members(lammps: Any, group: str) -> Array:
    lammps.command(f"variable kuboflow_group atom gmask({group})")
    return _by_id(lammps, lammps.numpy.extract_variable("kuboflow_group", "all", _PER_ATOM)) > 0


def take(deck: Interpreter) -> Snapshot:
    """A ValueError says why this is no system that can be imported."""
    lammps = deck.lammps
    if not lammps.extract_setting("box_exist") or lammps.get_natoms() < 2:
        raise ValueError("it makes no atoms. Give the deck that builds or reads the liquid")
    low, high, xy, yz, xz, periodic, _ = lammps.extract_box()
    if not all(periodic) or lammps.extract_setting("dimension") != 3:
        raise ValueError(
            "its box is a slab, or has walls or free surfaces, so it is no bulk liquid. Use "
            "`boundary p p p` in three dimensions"
        )
    units, style = lammps.extract_global("units"), lammps.extract_global("atom_style")
    if units not in ("real", "metal", "lj") or style not in _STYLES:
        raise ValueError(
            f"`units {units}` with `atom_style {style}` cannot be imported. Use real, metal or lj "
            f"units, and one of {', '.join(sorted(_STYLES))}"
        )
    if not any(words[0] == "pair_style" for words in deck.force_field):
        raise ValueError(
            "it sets no pair_style. If that is in a restart file, turn the file into a data file "
            "with `write_data`, and give the styles in the deck"
        )
    energy, forces = energy_and_forces(lammps)
    ids, positions, types = (
        _by_id(lammps, lammps.numpy.extract_atom(x)) for x in ("id", "x", "type")
    )
    charges, molecules = (
        _by_id(lammps, lammps.numpy.extract_atom(name) if lammps.extract_setting(flag) else None)
        for name, flag in (("q", "q_flag"), ("molecule", "molecule_flag"))
    )
    terms, term_types = {}, {term: lammps.extract_setting(f"n{term}types") for term in TERMS}
    for term, size in TERMS.items():
        present = lammps.extract_global(f"n{term}s")
        table = np.array(
            getattr(lammps.numpy, f"gather_{term}s")() if present else [], int
        ).reshape(-1, size + 1)
        terms[term] = np.c_[table[:, 0], np.searchsorted(ids, table[:, 1:])][table[:, 0] > 0]
    x, y, z = np.subtract(high, low)
    cell = np.array([[x, 0, 0], [xy, y, 0], [xz, yz, z]])
    masses = lammps.numpy.extract_atom("mass")[1 : lammps.extract_setting("ntypes") + 1].tolist()
    box = Box(cell, positions - low, types, charges, molecules, np.array([]), terms)
    used = {term: count for term, count in term_types.items() if count > 0}
    return Snapshot(units, masses, used, deck.numeric_force_field(), box, energy, forces)


def _last_value(words: list[str], keywords: tuple[str, ...]) -> float | None:
    """The end of a ramp such as `temp 300 350`."""
    with suppress(StopIteration, IndexError, ValueError):
        return float(words[next(i for i, word in enumerate(words) if word in keywords) + 2])
    return None


def _shake(deck: Interpreter, words: list[str]) -> str:
    kept, kind = [], ""
    for word in words[5:]:
        if word in ("mol", "kbond", "store"):
            break
        kind = {"b": "bond", "a": "angle", "t": "atom", "m": ""}.get(word, kind)
        kept.append(word if word in "batm" or not kind else deck.type_number(word, kind))
    return " ".join(kept)


def conditions(deck: Interpreter) -> Conditions:
    """An InputError names a fix that makes this no bulk liquid, or that cannot be kept."""
    lammps = deck.lammps
    found = Conditions(np.full(lammps.get_natoms(), "", "<U5"))
    moved = np.zeros(lammps.get_natoms(), bool)
    for command, words in deck.fixes.values():
        group, style = words[:2]
        if style in ("shake", "rattle"):
            found.shake = _shake(deck, words)
            found.held[_members(lammps, group) & (found.held == "")] = "shake"
        elif _MOVING.match(style):
            moved |= _members(lammps, group)
            if style.startswith("rigid"):
                if words[2:3] != ["molecule"]:
                    raise deck.refusal(command, "only rigid molecules are possible. Use `molecule`")
                found.held[_members(lammps, group)], found.rigid_group = "rigid", group
        elif not _OF_THE_RUN.match(style):
            what = next((x for start, x in _NO_BULK.items() if re.match(start, style)), "")
            problem = f"is {what}, so this is no bulk liquid" if what else "cannot be imported"
            raise deck.refusal(command, f"`fix {style}` {problem}. Remove it")
        baths = ("temp", "langevin", "gjf", "temp/berendsen", "temp/csvr", "temp/csld")
        rescaled = _last_value(words[1:], ("temp/rescale",)) and _last_value(
            ["", *words[3:]], ("",)
        )
        found.temperature = _last_value(words[1:], baths) or rescaled or found.temperature
        if (
            pressure := _last_value(words[2:], ("iso", "aniso", "tri", "x", "z"))
        ) is not None and re.match(r"(rigid/|tg)?np[th]|press/", style):
            found.pressure = pressure
    if moved.any() and not moved.all():
        raise ValueError(
            f"{np.sum(~moved)} atoms are frozen, as in a wall, so this is no bulk liquid. "
            "Remove them, or let a fix move them"
        )
    return found
