"""What a liquid is made of."""

from dataclasses import dataclass
from functools import cached_property


@dataclass(frozen=True)
class Species:
    """One kind of particle. Its mass is in kg or reduced, and its charge in LAMMPS units."""

    name: str
    mass: float
    fraction: float = 1.0
    charge: float = 0.0


@dataclass(frozen=True)
class Composition:
    """Any number of species, whose mole fractions add up to 1."""

    species: tuple[Species, ...]

    @property
    def pure(self) -> bool:
        return len(self.species) == 1

    @cached_property
    def mass(self) -> float:
        """The mean per particle."""
        return sum(one.fraction * one.mass for one in self.species)

    @property
    def has_background(self) -> bool:
        """Whether a net charge is left, which Ewald's sum neutralises with a uniform background."""
        return abs(sum(one.fraction * one.charge for one in self.species)) > 1e-9

    @property
    def names(self) -> list[str]:
        """Numbered where two species share a name."""
        names = [one.name for one in self.species]
        return [
            name if names.count(name) == 1 else f"{name}-{number}"
            for number, name in enumerate(names, start=1)
        ]

    def counts(self, particles: int) -> list[int]:
        """How many of each species a box holds: at least one."""
        counts = [max(round(particles * one.fraction), 1) for one in self.species[:-1]]
        while sum(counts) >= particles:
            counts[counts.index(max(counts))] -= 1
        return [*counts, particles - sum(counts)]
