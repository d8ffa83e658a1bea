"""Short-ranged repulsive model fluids: pseudo-hard spheres and inverse powers."""

from typing import Any, ClassVar

import numpy as np
from pydantic import Field

from kuboflow._fluids.base import Fluid, Point, Potential


class HardSpheres(Fluid):
    """Mie 50-49, cut and shifted at its minimum (Jover et al., J. Chem. Phys. 137, 144505).

    It mimics unit hard spheres at kT = 1.5 ε, so ε follows the temperature.
    """

    molar_mass: None = None
    athermal: ClassVar[bool] = True

    def potential(self, point: Point) -> Potential:
        epsilon, amplitude = point.kT / 1.5, 50 * (50 / 49) ** 49

        def energy(r: np.ndarray) -> np.ndarray:
            inside = np.clip(r, 0.01, 50 / 49)
            return np.where(
                r < 50 / 49, epsilon * (amplitude * (inside**-50 - inside**-49) + 1), 0.0
            )

        return energy

    def default_cutoff(self, point: Point) -> float:
        return 50 / 49

    @property
    def fixed_cutoff(self) -> bool:
        return True

    def default_temperature(self) -> float | None:
        return 1.5

    def hot_temperature(self) -> float | None:
        return 0.0

    def reference(self, density: float, temperature: float) -> tuple[Any, float, float] | None:
        from kuboflow._theory.eos import equation_of_state

        return equation_of_state("carnahan-starling"), density, temperature

    def hard_sphere_diameter(self, point: Point) -> float | None:
        return 1.0


class InversePower(Fluid):
    """u = ε (σ/r)^exponent."""

    molar_mass: None = None
    exponent: float = Field(default=12, ge=4, le=72)

    physical_fields = ("exponent",)

    def potential(self, point: Point) -> Potential:
        return lambda r: np.maximum(r, 1e-3) ** -self.exponent

    def default_cutoff(self, point: Point) -> float:
        """Where the force is a thousandth of that between neighbours, or in a collision."""
        contact = max(1.12 * point.spacing, point.kT ** (-1 / self.exponent))
        return round(contact * max(1000 ** (1 / (self.exponent + 1)), 1.5), 6)

    def neglected(self, point: Point, cutoff: float) -> tuple[float, float]:
        shift = cutoff**-self.exponent
        return 4 * np.pi * cutoff**3 * shift * (1 / 3 + 1 / (self.exponent - 3)), shift

    def hot_temperature(self) -> float | None:
        return 0.0

    def columns(self, density: float, temperature: float) -> dict[str, float]:
        return {"coupling": (4 * np.pi * density / 3) ** (self.exponent / 3) / temperature}
