"""The capability of being made of molecules: their shapes, bonds and constraints. LAMMPS units."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kuboflow._core.arrays import Array

TERMS = {"bond": 2, "angle": 3, "dihedral": 4, "improper": 4}  # and the atoms of each


@dataclass(frozen=True, eq=False)
class Shape:
    """One molecule. A term is a row of its type and its atoms, all counted from 1."""

    types: Array
    charges: Array
    masses: Array
    positions: Array
    terms: dict[str, list[list[int]]]
    held: str  # "shake" or "rigid", or "" for a flexible one

    def __len__(self) -> int:
        return len(self.types)

    @cached_property
    def _distances(self) -> Array:
        return np.linalg.norm(self.positions[:, None] - self.positions, axis=2)

    @property
    def extent(self) -> float:
        return float(self._distances.max())

    @property
    def axis(self) -> tuple[int, int]:
        """The two atoms that lie furthest apart, from 0."""
        return divmod(int(self._distances.argmax()), len(self))


@dataclass(frozen=True, eq=False)
class Molecules:
    shapes: tuple[Shape, ...]  # one for each listed species
    masses: list[float]  # of each atom type
    term_types: dict[str, int]
    shake: str  # which bonds and angles it holds, in the words of `fix shake`
    cutoff: float
    usual_count: int  # of molecules in a box


def centres(positions: Array, shapes: list[Shape], counts: list[int]) -> tuple[Array, list[Array]]:
    """The centres of mass, and each species' long axes, from (frames, atoms by id, 3)."""
    ends = np.cumsum([count * len(shape) for shape, count in zip(shapes, counts, strict=True)])
    found, axes = [], []
    for shape, atoms in zip(shapes, np.split(positions, ends[:-1], axis=1), strict=True):
        atoms = atoms.reshape(len(positions), -1, len(shape), 3)
        found.append(shape.masses / shape.masses.sum() @ atoms)
        axes.append(atoms[:, :, shape.axis[0]] - atoms[:, :, shape.axis[1]])
    return np.concatenate(found, axis=1), axes
