"""A thermodynamic state as LAMMPS sees it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Point:
    """In the system's LAMMPS units."""

    number_density: float
    temperature: float
    kT: float
    mass: float  # mean per particle, as energy·time²/length²
    potential_density: float  # the number density at which the potential is held

    @property
    def spacing(self) -> float:
        return self.number_density ** (-1 / 3)
