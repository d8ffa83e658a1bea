"""Yukawa fluids and the one-component plasma, with a = m = Q²/(4πε₀a) = k_B = 1.

a is the Wigner-Seitz radius, so the density is 3/4π, T = 1/Γ and the plasma frequency is √3.
"""

from typing import ClassVar

import numpy as np
from pydantic import Field

from kuboflow._fluids.base import Array, Fluid, Point, Potential

DENSITY = 3 / (4 * np.pi)
# Ewald's splitting parameter times the cutoff: erfc(2.7) is 1e-4.
_SPLIT = 2.7


class _Plasma(Fluid):
    molar_mass: None = None
    kappa: float = 0.0
    density_dependent: ClassVar[bool] = True
    plasma: ClassVar[bool] = True

    def potential(self, point: Point) -> Potential:
        return lambda r: np.exp(-self.kappa * r) / r

    def _real_space(self, cutoff: float) -> Potential:
        """The short-ranged part of Ewald's sum (Salin and Caillol, J. Chem. Phys. 113, 10459)."""
        from scipy.special import erfc, erfcx

        alpha, kappa = _SPLIT / cutoff, self.kappa
        offset = kappa / (2 * alpha)

        def energy(r: Array) -> Array:
            rising = np.exp(-((alpha * r) ** 2) - offset**2) * erfcx(alpha * r + offset)
            return (rising + np.exp(-kappa * r) * erfc(alpha * r - offset)) / (2 * r)

        return energy

    def simulated(self, point: Point, cutoff: float, pair: tuple[int, int] = (0, 0)) -> Potential:
        short = self._real_space(cutoff)
        return lambda r: short(r) - short(np.array(cutoff))

    def plasma_state(
        self, coupling: float | None, freezing_ratio: float | None
    ) -> tuple[float, float]:
        from kuboflow._theory.yukawa import freezing_coupling

        if coupling is not None:
            return DENSITY, 1 / coupling
        assert freezing_ratio is not None
        return DENSITY, freezing_ratio / float(freezing_coupling(self.kappa))

    def hot_temperature(self) -> float | None:
        # A coupling of 4 between screened neighbours: far from freezing at every κ.
        return round(float(np.exp(-self.kappa)) / 4, 12)

    def columns(self, density: float, temperature: float) -> dict[str, float]:
        from kuboflow._theory.yukawa import freezing_coupling

        ratio = temperature * float(freezing_coupling(self.kappa))
        return {"coupling": 1 / temperature, "kappa": self.kappa, "t_over_t_freeze": ratio}


class Yukawa(_Plasma):
    """Simulated with the real-space part of its Ewald sum.

    The rest is smooth on the scale of the cutoff. It acts only on long density waves, which a
    repulsive fluid hardly has, and enters the thermodynamics in the random-phase approximation.
    """

    kappa: float = Field(gt=0, le=10)
    physical_fields = ("kappa",)

    def default_cutoff(self, point: Point) -> float:
        return round(min(5.0, 1.8 + 7 / self.kappa), 6)

    def _smooth_transform(self, k: Array, cutoff: float) -> Array:
        squared = k**2 + self.kappa**2
        return 4 * np.pi * np.exp(-squared * (cutoff / (2 * _SPLIT)) ** 2) / squared

    def neglected(self, point: Point, cutoff: float) -> tuple[float, float]:
        from scipy.special import erfc

        short, alpha = self._real_space(cutoff), _SPLIT / cutoff
        shift = float(short(np.array(cutoff)))
        r = np.linspace(cutoff, 3 * cutoff, 2001)
        cut = 4 * np.pi * (shift * cutoff**3 / 3 + np.trapezoid(short(r) * r**2, r))
        offset = self.kappa / (2 * alpha)
        at_origin = 2 * alpha / np.sqrt(np.pi) * np.exp(-(offset**2)) - self.kappa * erfc(offset)
        return float(self._smooth_transform(np.array(0.0), cutoff) + cut), float(at_origin + shift)

    def neglected_entropy(self, point: Point, cutoff: float) -> float:
        """The ring sum -(1/2n) ∫ [ln(1 + x) - x/(1 + x)] d³k/(2π)³, x = nû/kT: whole less short."""
        k = np.linspace(0, 25 / cutoff, 2001)
        whole = 4 * np.pi / (k**2 + self.kappa**2)
        x = (
            point.number_density
            / point.kT
            * np.array([whole, whole - self._smooth_transform(k, cutoff)])
        )
        rings = np.trapezoid((np.log1p(x) - x / (1 + x)) * k**2, k)
        return float(-(rings[0] - rings[1]) / (4 * np.pi**2 * point.number_density))


class OneComponentPlasma(_Plasma):
    """Point charges with full Ewald forces. Leaving out k = 0 is the neutralising background."""

    kappa: float = Field(default=0.0, ge=0, le=0)
    charged: ClassVar[bool] = True

    def default_cutoff(self, point: Point) -> float:
        return round(2.8 * point.spacing, 6)

    def pair_commands(self, point: Point, cutoff: float) -> list[str]:
        # The force error is a fixed share of the force between neighbours, at any density.
        return [
            f"pair_style coul/long {cutoff!r}",
            "pair_coeff * *",
            f"kspace_style ewald {5e-4 / point.spacing**2:.3g}",
        ]

    def refusal(self, property_name: str) -> str:
        return {
            "thermodynamic_factor": "1/S(0) is infinite under Coulomb forces",
            "friction": "its g(r) routes need a short-ranged potential",
        }.get(property_name, "")
