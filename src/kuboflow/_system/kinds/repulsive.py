"""Short-ranged repulsive model fluids: pseudo-hard spheres and inverse powers."""

import numpy as np
from pydantic import Field

from kuboflow._core.arrays import Array, Potential
from kuboflow._system.capabilities import Reference, named_equation
from kuboflow._system.definition import Definition, register
from kuboflow._system.interaction import Interaction
from kuboflow._system.pair import PairPotential
from kuboflow._system.point import Point
from kuboflow._system.system import System

_HARD_TEMPERATURE = 1.5


class PseudoHardPair(PairPotential):
    """Mie 50-49, cut and shifted at its minimum (Jover et al., J. Chem. Phys. 137, 144505).

    It mimics unit hard spheres at kT = 1.5 ε, so ε follows the temperature.
    """

    athermal = True
    table_temperature = _HARD_TEMPERATURE

    def whole(self, point: Point) -> Potential:
        epsilon, amplitude = point.kT / _HARD_TEMPERATURE, 50 * (50 / 49) ** 49

        def energy(r: Array) -> Array:
            inside = np.clip(r, 0.01, 50 / 49)
            return np.where(
                r < 50 / 49, epsilon * (amplitude * (inside**-50 - inside**-49) + 1), 0.0
            )

        return energy

    def default_cutoff(self, point: Point) -> float:
        return 50 / 49

    def hard_sphere_diameter(self, point: Point) -> float | None:
        return 1.0


@register("hard-spheres")
class HardSpheres(Definition):
    molar_mass: None = None

    def build(self) -> System:
        return self.system(
            Interaction("lj", fixed_cutoff=True),
            pair=PseudoHardPair(),
            equation_of_state=lambda *state: Reference(named_equation("carnahan-starling"), *state),
            hot_temperature=0.0,
            default_temperature=_HARD_TEMPERATURE,
        )


class InversePowerPair(PairPotential):
    """u = ε (σ/r)^exponent."""

    def __init__(self, exponent: float) -> None:
        self.exponent = exponent

    def whole(self, point: Point) -> Potential:
        return lambda r: np.maximum(r, 1e-3) ** -self.exponent

    def default_cutoff(self, point: Point) -> float:
        """Where the force is a thousandth of that between neighbours, or in a collision."""
        contact = max(1.12 * point.spacing, point.kT ** (-1 / self.exponent))
        return round(contact * max(1000 ** (1 / (self.exponent + 1)), 1.5), 6)

    def neglected(self, point: Point, cutoff: float) -> tuple[float, float]:
        shift = cutoff**-self.exponent
        return 4 * np.pi * cutoff**3 * shift * (1 / 3 + 1 / (self.exponent - 3)), shift


@register("inverse-power")
class InversePower(Definition):
    molar_mass: None = None
    exponent: float = Field(default=12.0, ge=4, le=72)

    physical_keys = ("exponent",)

    def _coupling(self, density: float, temperature: float) -> dict[str, float]:
        return {"coupling": (4 * np.pi * density / 3) ** (self.exponent / 3) / temperature}

    def build(self) -> System:
        return self.system(
            pair=InversePowerPair(self.exponent), state_columns=self._coupling, hot_temperature=0.0
        )
