"""A box of atoms and bonds, sorted into molecules and their species."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import breadth_first_order, connected_components

from kuboflow._core.arrays import Array
from kuboflow._system.molecules import TERMS

_ELEMENTS = {
    "C": 12.011, "H": 1.008, "Al": 26.982, "Ar": 39.948, "B": 10.81, "Br": 79.904, "Ca": 40.078,
    "Cl": 35.453, "Cs": 132.905, "Cu": 63.546, "D": 2.014, "F": 18.998, "I": 126.904, "K": 39.098,
    "Kr": 83.798, "Li": 6.941, "Mg": 24.305, "N": 14.007, "Na": 22.990, "Ne": 20.180, "Ni": 58.693,
    "O": 15.999, "P": 30.974, "Rb": 85.468, "S": 32.06, "Si": 28.085, "Xe": 131.293, "Zn": 65.38,
}  # fmt: skip
_UNITED = {"CH": 13.019, "CHH": 14.027, "CHHH": 15.035, "CHHHH": 16.043}


@dataclass
class Box:
    """All by atom, in the order of the ids. A term is its type and its atoms, counted from 0."""

    cell: Array  # the edge vectors, as rows
    positions: Array
    types: Array
    charges: Array
    molecule_ids: Array
    held: Array  # "shake", "rigid" or ""
    terms: dict[str, Array]


def formula(masses: list[float]) -> str:
    """Hill's, if the masses are those of common elements or of united atoms; else empty."""
    known, symbols = _ELEMENTS | _UNITED, Counter[str]()
    for mass in (mass for mass in masses if mass > 0.1):
        name = min(known, key=lambda name: abs(known[name] - mass))
        if abs(known[name] - mass) > max(0.02, 0.002 * mass):
            return ""
        symbols.update(name if name in _UNITED else [name])
    order = list(_ELEMENTS) if "C" in symbols else sorted(_ELEMENTS)
    return "".join(f"{x}{symbols[x] if symbols[x] > 1 else ''}" for x in order if x in symbols)


def _links(box: Box) -> Any:
    """Bonds, and what else holds atoms together: being parts of one rigid body."""
    rigid = np.flatnonzero(box.held == "rigid")
    _, first, body = np.unique(box.molecule_ids[rigid], return_index=True, return_inverse=True)
    ends = np.vstack([box.terms["bond"][:, 1:], np.c_[rigid[first][body], rigid]]).T
    return coo_array((np.ones(ends.shape[1]), ends), shape=(len(box.types),) * 2).tocsr()


def _whole(box: Box, links: Any, atoms: Array) -> Array:
    """A molecule's positions, with no bond across the box. Image flags may be missing."""
    positions, inverse = box.positions[atoms], np.linalg.inv(box.cell)
    own = links[atoms][:, atoms]
    order, parents = breadth_first_order(own, 0, directed=False)
    for atom in order[1:]:
        positions[atom] -= (
            np.rint((positions[atom] - positions[parents[atom]]) @ inverse) @ box.cell
        )
    first, second = own.nonzero()
    if np.rint((positions[first] - positions[second]) @ inverse).any():
        raise ValueError("its bonds form an endless network through the box, so it is no liquid")
    return positions


def sort_into_species(box: Box, *, reversible: bool) -> list[tuple[dict[str, Any], list[Array]]]:
    """Each species as in a fluid file, without its name; and the atoms of each of its molecules.

    `reversible` says that a bond, an angle or a dihedral is the same from either end.
    """
    links = _links(box)
    count, molecule_of = connected_components(links, directed=False)
    order = np.argsort(molecule_of, kind="stable")
    members = np.split(order, np.cumsum(np.bincount(molecule_of, minlength=count))[:-1])
    local = np.empty(len(order), int)
    local[order] = np.concatenate([np.arange(1, len(atoms) + 1) for atoms in members])
    rows: dict[tuple[int, str], list[tuple]] = defaultdict(list)
    for term, table in box.terms.items():
        if (molecule_of[table[:, 1:]] != molecule_of[table[:, 1:2]]).any():
            raise ValueError(f"some {term}s join atoms that no bonds do. Add those bonds")
        for owner, row in zip(
            molecule_of[table[:, 1]], np.c_[table[:, 0], local[table[:, 1:]]].tolist(), strict=True
        ):
            either = reversible and term != "improper"
            rows[owner, term].append((row[0], *(min(row[1:], row[:0:-1]) if either else row[1:])))
    alike: dict[tuple, list[Array]] = defaultdict(list)
    for index, atoms in enumerate(members):
        if len(held := set(box.held[atoms])) > 1:
            raise ValueError(
                "a constraint's group holds only a part of a molecule. Give it whole molecules"
            )
        terms = tuple(tuple(sorted(rows[index, term])) for term in TERMS)
        own = tuple(box.types[atoms].tolist()), tuple(box.charges[atoms].round(8).tolist())
        alike[*own, terms, str(held.pop()) if len(atoms) > 1 else ""].append(atoms)
    species = []
    for (types, charges, terms, holding), molecules in alike.items():
        positions = _whole(box, links, molecules[0])
        places = (positions - positions.mean(axis=0)).round(7).tolist()
        entry: dict[str, Any] = {
            "fraction": len(molecules),
            **({"held": holding} if holding else {}),
        }
        entry["atoms"] = [[kind, q, *x] for kind, q, x in zip(types, charges, places, strict=True)]
        entry |= {
            f"{term}s": [*map(list, own)] for term, own in zip(TERMS, terms, strict=True) if own
        }
        species.append((entry, molecules))
    return species


def slab_axis(box: Box) -> str:
    """The one axis along which a wide layer of the box is empty, if there is just one."""
    shares = np.sort(box.positions @ np.linalg.inv(box.cell) % 1, axis=0)
    gaps = np.diff(shares, axis=0, append=shares[:1] + 1).max(axis=0)
    lengths = np.linalg.norm(box.cell, axis=1)
    spacing = (np.prod(lengths * (1 - gaps)) / len(shares)) ** (1 / 3)
    empty = (gaps > 0.3) & (gaps * lengths > 4 * spacing)
    return "xyz"[empty.argmax()] if empty.sum() == 1 and np.sort(gaps)[1] < 0.3 else ""
