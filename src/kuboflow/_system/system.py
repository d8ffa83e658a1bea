"""A system is a composition and an interaction. All else is a capability that it may have.

Code asks for the capability that it needs, and never for the kind of fluid.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from kuboflow._core.units import UNIT_SYSTEMS, UnitSystem
from kuboflow._system.capabilities import Coexistence, PlasmaScales, Reference
from kuboflow._system.composition import Composition
from kuboflow._system.interaction import Interaction
from kuboflow._system.molecules import Molecules, Shape
from kuboflow._system.pair import PairPotential
from kuboflow._system.point import Point


@dataclass(frozen=True)
class Identity:
    """A system as plain data."""

    name: str
    physics: dict[str, Any]  # what names its runs
    description: dict[str, Any]  # its entry in a study's provenance, in SI or reduced units
    definition: dict[str, Any]  # all that is needed to build it again


@dataclass(frozen=True)
class Validity:
    """Where the potential may be used. Each function takes a state in SI or reduced units."""

    check_density: Callable[[float], None]  # raises a ValueError that says why not
    warning: Callable[[float, float], str]


@dataclass(frozen=True, eq=False)
class System:
    identity: Identity
    composition: Composition
    interaction: Interaction
    validity: Validity

    # Without it, only LAMMPS knows the potential, and it is read off a pair of atoms.
    pair: PairPotential | None = None
    molecules: Molecules | None = None
    equation_of_state: Callable[[float, float], Reference] | None = None
    plasma: PlasmaScales | None = None
    coexistence: Coexistence | None = None
    # Why the virial is not the fluid's pressure, if it is not.
    no_pressure: str = ""
    # From a pressure and a temperature, by measurements. A ValueError says why not.
    measured_density: Callable[[float, float], float] | None = None
    liquid_density: float | None = None  # a typical one
    # The same species in other mole fractions, one for each atom type; and the name of them all.
    remixed: Callable[[list[float]], "System"] | None = None
    mixture: str = ""
    # Further columns of the transport table, from density and temperature.
    state_columns: Callable[[float, float], dict[str, float]] | None = None
    # An isotherm that is fluid from the dilute gas up, for thermodynamic integration.
    hot_temperature: float | None = None
    supercritical_temperature: float | None = None
    default_temperature: float | None = None
    metal: bool = False

    @property
    def name(self) -> str:
        return self.identity.name

    @property
    def units(self) -> UnitSystem:
        return UNIT_SYSTEMS[self.interaction.units]

    @property
    def reduced(self) -> bool:
        return self.interaction.units == "lj"

    @property
    def shapes(self) -> list[Shape]:
        """Of each species that is present, if they are molecules."""
        molecules = self.molecules
        return [molecules.shapes[kind - 1] for kind in self.composition.types] if molecules else []

    def number_density(self, density: float) -> float:
        """Particles per m³ from kg/m³. A reduced density is a number density already."""
        return density if self.reduced else density / self.composition.mass

    def point(self, density: float, temperature: float, held: float | None = None) -> Point:
        units = self.units
        return Point(
            number_density=self.number_density(density) * units.length**3,
            temperature=temperature,
            kT=units.boltzmann * temperature / units.energy,
            mass=self.composition.mass * (units.length / units.time) ** 2 / units.energy,
            potential_density=self.number_density(held or density) * units.length**3,
        )

    def reference(self, density: float, temperature: float) -> Reference | None:
        """The equation of state at this state, if there is one and the state is in its range."""
        found = self.equation_of_state(density, temperature) if self.equation_of_state else None
        return found if found and found.in_range else None
