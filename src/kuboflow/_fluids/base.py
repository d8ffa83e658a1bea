"""What every fluid provides. A new kind of interaction is one subclass of `Fluid`."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, ClassVar

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from kuboflow._study.fields import Density, MolarMass, Strict, Temperature
from kuboflow._units import AVOGADRO, UNIT_SYSTEMS, UnitSystem

Array = NDArray[Any]
Potential = Callable[[Array], Array]


@dataclass(frozen=True)
class Point:
    """A thermodynamic state in the fluid's LAMMPS units."""

    number_density: float
    temperature: float
    kT: float
    mass: float  # mean per particle, as energy·time²/length²
    potential_density: float  # the number density at which the potential is held

    @property
    def spacing(self) -> float:
        return self.number_density ** (-1 / 3)


def slope(function: Potential, r: Array, order: int = 1) -> Array:
    """The first or second derivative of a smooth potential, by central differences."""
    if order == 1:
        return (function(r * (1 + 1e-6)) - function(r * (1 - 1e-6))) / (2e-6 * r)
    return (function(r * (1 + 1e-4)) - 2 * function(r) + function(r * (1 - 1e-4))) / (1e-4 * r) ** 2


class Coexistence(Strict):
    """Liquid density in kg/m³ as a polynomial in T/1000 K, constant term first."""

    polynomial: list[float] = Field(min_length=1)
    temperature_range: tuple[Temperature, Temperature]


class Range(Strict):
    refuse_below_density: Density | None = None
    warn_below_density: Density | None = None
    warn_above_density: Density | None = None
    reason: str = "the potential is not valid there"


class Fluid(Strict):
    """A substance and its interaction. Lengths and energies in methods are in LAMMPS units."""

    name: Annotated[str, Field(min_length=1, max_length=200, pattern=r"^[^\x00-\x1f]+$")]
    interaction: str
    description: str = ""
    sources: list[str] = Field(default_factory=list)
    molar_mass: MolarMass | None = None
    melting_temperature: Temperature | None = None
    supercritical_temperature: Temperature | None = None
    metal: bool = False
    coolprop: str | None = None
    coexistence: Coexistence | None = None
    valid: Range = Range()

    # The fields that decide a run's physics. Editing any other field starts no MD.
    physical_fields: ClassVar[tuple[str, ...]] = ()
    # The potential depends on the density, or on a length that is tied to it.
    density_dependent: ClassVar[bool] = False
    # Only LAMMPS knows the potential, so it is read off a pair of atoms.
    probed: ClassVar[bool] = False
    plasma: ClassVar[bool] = False
    charged: ClassVar[bool] = False
    # Stands for a fluid with no potential energy, so its entropy has no energy term.
    athermal: ClassVar[bool] = False

    @property
    def lammps_units(self) -> str:
        return "lj" if self.molar_mass is None else "metal"

    @property
    def unit_system(self) -> UnitSystem:
        return UNIT_SYSTEMS[self.lammps_units]

    @property
    def reduced(self) -> bool:
        return self.lammps_units == "lj"

    @property
    def pairwise(self) -> bool:
        return True

    @property
    def fixed_cutoff(self) -> bool:
        """Whether the cutoff is part of what the fluid is, and not a numerical choice."""
        return False

    @property
    def species(self) -> list[tuple[str, float, float]]:
        """Name, mole fraction and mass (kg per particle, or reduced) of each atom type."""
        return [(self.name, 1.0, self.molar_mass / AVOGADRO if self.molar_mass else 1.0)]

    @property
    def particle_mass(self) -> float:
        return sum(fraction * mass for _, fraction, mass in self.species)

    def physics(self) -> dict[str, Any]:
        return self.model_dump(include={"interaction", "molar_mass", *self.physical_fields})

    def number_density(self, density: float) -> float:
        """Particles per m³ from kg/m³. A reduced density is a number density already."""
        return density if self.reduced else density / self.particle_mass

    def point(self, density: float, temperature: float, held: float | None = None) -> Point:
        units = self.unit_system
        return Point(
            number_density=self.number_density(density) * units.length**3,
            temperature=temperature,
            kT=units.boltzmann * temperature / units.energy,
            mass=self.particle_mass * (units.length / units.time) ** 2 / units.energy,
            potential_density=self.number_density(held or density) * units.length**3,
        )

    def potential(self, point: Point) -> Potential:
        """The whole pair energy, with no cutoff."""
        raise NotImplementedError

    def default_cutoff(self, point: Point) -> float:
        raise NotImplementedError

    def thermodynamic_cutoff(self, point: Point) -> float:
        """A cutoff that gives one and the same fluid all along an integration path."""
        return self.default_cutoff(point)

    def cutoff_under(self, point: Point, limit: float) -> float:
        """The best cutoff that does not pass `limit`."""
        return limit

    def simulated(self, point: Point, cutoff: float, pair: tuple[int, int] = (0, 0)) -> Potential:
        """The pair energy that LAMMPS sees inside the cutoff, between two atom types."""
        whole = self.potential(point)
        shift = whole(np.array(cutoff))
        return lambda r: whole(r) - shift

    def neglected(self, point: Point, cutoff: float) -> tuple[float, float]:
        """∫ (u - u_simulated) d³r, and u - u_simulated at r = 0: the mean field that MD omits."""
        return 0.0, 0.0

    def neglected_entropy(self, point: Point, cutoff: float) -> float:
        """S_ex/Nk_B of the whole potential less that of the simulated one."""
        return 0.0

    def pair_commands(self, point: Point, cutoff: float) -> list[str]:
        """LAMMPS's own commands for the interaction. With none, `simulated` is tabulated."""
        return []

    def files(self) -> dict[str, Path]:
        """Files that the pair commands read, by their name in the run's folder."""
        return {}

    def refusal(self, property_name: str) -> str:
        """Why a property is not valid for this fluid; empty if it is."""
        return ""

    def warning(self, density: float, temperature: float) -> str:
        low, high = self.valid.warn_below_density, self.valid.warn_above_density
        if low and density < low:
            return f"density under {low:g}: {self.valid.reason}"
        return (
            f"density over {high:g}, where the potential is untested"
            if high and density > high
            else ""
        )

    def plasma_state(
        self, coupling: float | None, freezing_ratio: float | None
    ) -> tuple[float, float]:
        """Density and temperature from a coupling or from T/T_freeze."""
        raise ValueError(f"{self.name} is no plasma; give `density` and `temperature`")

    def hot_temperature(self) -> float | None:
        """An isotherm that is fluid from the dilute gas up, for thermodynamic integration."""
        return self.supercritical_temperature

    def table_temperature(self) -> float:
        """The highest temperature that an exported table serves, unless another is asked for."""
        return self.default_temperature() or (10.0 if self.reduced else 10_000.0)

    def default_temperature(self) -> float | None:
        return None

    def columns(self, density: float, temperature: float) -> dict[str, float]:
        """Further columns of the transport table that describe the state."""
        return {}

    def reference(self, density: float, temperature: float) -> tuple[Any, float, float] | None:
        """The fluid's equation of state, with the state in that equation's units."""
        return None

    def hard_sphere_diameter(self, point: Point) -> float | None:
        """A diameter of the fluid's own, where the general quadrature is not wanted."""
        return None

    def describe(self) -> dict[str, Any]:
        """The fluid's entry in a study's provenance, in SI or reduced units."""
        hidden = {"name", "coexistence", "valid", "supercritical_temperature"}
        units = "reduced" if self.reduced else "SI"
        return {**self.model_dump(mode="json", exclude=hidden, exclude_none=True), "units": units}


def truncation_loss(whole: Potential, cutoff: float, reach: float) -> tuple[float, float]:
    """`Fluid.neglected` of a potential that is cut and shifted.

    The tail is faded out towards `reach`, which sums Friedel oscillations to their mean.
    """
    shift = float(whole(np.array(cutoff)))
    r = np.linspace(cutoff, reach, 20001)
    fade = np.exp(-((2 * (r - cutoff) / (reach - cutoff)) ** 4))
    tail = np.trapezoid(whole(r) * r**2 * fade, r)
    return float(4 * np.pi * (shift * cutoff**3 / 3 + tail)), shift
