"""Lennard-Jones fluids: reduced or real, classical or quantum-corrected, pure or binary."""

from functools import cache
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from kuboflow._fluids.base import Fluid, Point, Potential, truncation_loss
from kuboflow._study.fields import Angstroms, Positive, Strict, Temperature
from kuboflow._units import ANGSTROM, BOLTZMANN


@cache
def _equation(name: str, coefficients: tuple[float, ...] | None) -> Any:
    from kuboflow._theory.eos import equation_of_state

    return equation_of_state(name, coefficients)


def _twelve_six(epsilon: float, sigma: float) -> Potential:
    return lambda r: 4 * epsilon * ((sigma / r) ** 12 - (sigma / r) ** 6)


def _commands(cutoff: float, shifted: bool, pairs: dict[str, tuple[float, float]]) -> list[str]:
    # The optimised style gives the same forces a quarter faster, but not every build has it.
    style = f'"pair_style lj/cut/opt {cutoff!r}" else "pair_style lj/cut {cutoff!r}"'
    return [
        f'if "$(is_available(pair,lj/cut/opt))" then {style}',
        *(f"pair_coeff {types} {epsilon!r} {sigma!r}" for types, (epsilon, sigma) in pairs.items()),
        "pair_modify shift yes" if shifted else "pair_modify tail yes",
    ]


def _long_cutoff(point: Point, sigma: float) -> float:
    """Longer where the fluid is thin: attraction matters most there, and pairs are few."""
    return round(float(np.clip(3.15 * point.spacing, 3.5 * sigma, 6 * sigma)), 6)


class LennardJones(Fluid):
    epsilon: Temperature = 1.0  # ε/k_B in K for a real fluid
    sigma: Angstroms = 1.0
    truncation: Positive | None = Field(default=None, ge=1.0, le=10)  # cut and shifted here, in σ
    quantum: Literal["karki-sinha", "singh-sinha", "wigner-kirkwood"] | None = None
    equation_of_state: Literal["thol-2016", "kolafa-nezbeda", "johnson-1993", "mbwr"] = "thol-2016"
    coefficients: tuple[float, ...] | None = Field(default=None, min_length=32, max_length=32)

    physical_fields = ("epsilon", "sigma", "truncation", "quantum")

    @model_validator(mode="before")
    @classmethod
    def _read_quantum_switch(cls, data: dict[str, Any]) -> dict[str, Any]:
        switch = data.get("quantum")
        return (
            {**data, "quantum": "karki-sinha" if switch else None}
            if isinstance(switch, bool)
            else data
        )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.quantum and self.reduced:
            raise ValueError("`quantum` needs a real fluid, such as neon")
        if self.reduced and (self.epsilon, self.sigma) != (1, 1):
            raise ValueError("`epsilon` (K) and `sigma` (Å) make a real fluid; add `molar_mass`")
        if not self.reduced and not {"epsilon", "sigma"} <= self.model_fields_set:
            raise ValueError("a real fluid needs `epsilon` (K) and `sigma` (Å)")
        if (self.equation_of_state == "mbwr") != (self.coefficients is not None):
            raise ValueError("give `equation_of_state: mbwr` and its 32 `coefficients` together")
        return self

    @property
    def _de_boer(self) -> float:
        from kuboflow._theory.semiclassical import de_boer_parameter

        return de_boer_parameter(
            self.particle_mass, self.epsilon * BOLTZMANN, self.sigma * ANGSTROM
        )

    def effective(self, temperature: float) -> tuple[float, float]:
        """ε (as a temperature) and σ of the 12-6 potential that stands for the fluid."""
        if self.quantum in (None, "wigner-kirkwood"):
            return self.epsilon, self.sigma
        from kuboflow._theory.semiclassical import effective_parameters

        sigma, epsilon = effective_parameters(
            temperature / self.epsilon, self._de_boer, self.quantum
        )
        return float(epsilon * self.epsilon), float(sigma * self.sigma)

    def _parameters(self, point: Point) -> tuple[float, float]:
        epsilon, sigma = self.effective(point.temperature)
        return epsilon * point.kT / point.temperature, sigma

    def _uncut(self, point: Point) -> Potential:
        epsilon, sigma = self._parameters(point)
        if self.quantum != "wigner-kirkwood":
            return _twelve_six(epsilon, sigma)
        from kuboflow._theory.semiclassical import wigner_kirkwood

        reduced, de_boer = point.temperature / self.epsilon, self._de_boer
        return lambda r: epsilon * wigner_kirkwood(r / sigma, reduced, de_boer)

    def potential(self, point: Point) -> Potential:
        if self.truncation is None:
            return self._uncut(point)
        cutoff = self.default_cutoff(point)
        inside = self.simulated(point, cutoff)
        return lambda r: np.where(r < cutoff, inside(r), 0.0)

    def simulated(self, point: Point, cutoff: float, pair: tuple[int, int] = (0, 0)) -> Potential:
        uncut = self._uncut(point)
        return lambda r: uncut(r) - uncut(np.array(cutoff))

    def default_cutoff(self, point: Point) -> float:
        sigma = self._parameters(point)[1]
        return self.truncation * sigma if self.truncation else _long_cutoff(point, sigma)

    @property
    def fixed_cutoff(self) -> bool:
        return self.truncation is not None

    def neglected(self, point: Point, cutoff: float) -> tuple[float, float]:
        if self.quantum == "wigner-kirkwood" and self.truncation is None:
            return truncation_loss(self._uncut(point), cutoff, 40 * cutoff)
        return 0.0, 0.0

    def pair_commands(self, point: Point, cutoff: float) -> list[str]:
        if self.quantum == "wigner-kirkwood":
            return super().pair_commands(point, cutoff)
        return _commands(cutoff, self.fixed_cutoff, {"1 1": self._parameters(point)})

    def refusal(self, property_name: str) -> str:
        if self.quantum and property_name == "excess_entropy":
            return "a quantum-corrected potential changes with temperature along the path"
        return ""

    def warning(self, density: float, temperature: float) -> str:
        if not self.quantum:
            return super().warning(density, temperature)
        from kuboflow._theory.semiclassical import range_warning

        return range_warning(temperature / self.epsilon, self._de_boer)

    def reference(self, density: float, temperature: float) -> tuple[Any, float, float] | None:
        if self.truncation or self.quantum == "wigner-kirkwood":
            return None
        epsilon, sigma = self.effective(temperature)
        reduced_density = self.point(density, temperature).number_density * sigma**3
        equation = _equation(self.equation_of_state, self.coefficients)
        return equation, reduced_density, temperature / epsilon

    def hard_sphere_diameter(self, point: Point) -> float | None:
        from kuboflow._theory.kinetic import lennard_jones_diameter

        if self.quantum == "wigner-kirkwood":
            return None
        epsilon, sigma = self._parameters(point)
        return sigma * float(lennard_jones_diameter(point.kT / epsilon))

    def hot_temperature(self) -> float | None:
        return 2 * self.epsilon

    def table_temperature(self) -> float:
        if self.quantum:
            raise ValueError("a quantum-corrected potential needs --temperature")
        return 10 * self.epsilon

    def describe(self) -> dict[str, Any]:
        entry = {**super().describe(), "sigma": self.sigma * self.unit_system.length}
        if self.truncation or self.quantum == "wigner-kirkwood":
            del entry["equation_of_state"]
        return entry


class Component(Strict):
    fluid: LennardJones
    fraction: Positive = Field(lt=1)


class Mixture(Fluid):
    """Two Lennard-Jones species, with Lorentz-Berthelot mixing."""

    components: tuple[Component, Component]

    @model_validator(mode="after")
    def _check(self) -> Self:
        first, second = (component.fluid for component in self.components)
        if abs(sum(component.fraction for component in self.components) - 1) > 1e-6:
            raise ValueError("the two mole fractions must add up to 1")
        if first.reduced != second.reduced or first.truncation != second.truncation:
            raise ValueError("mix two fluids with the same units and the same truncation")
        if first.quantum or second.quantum:
            raise ValueError("mixtures are classical; remove `quantum`")
        return self

    @property
    def lammps_units(self) -> str:
        return self.components[0].fluid.lammps_units

    @property
    def species(self) -> list[tuple[str, float, float]]:
        return [(c.fluid.name, c.fraction, c.fluid.particle_mass) for c in self.components]

    def physics(self) -> dict[str, Any]:
        return {"mixture": [[c.fluid.physics(), c.fraction] for c in self.components]}

    def _parameters(self, point: Point, pair: tuple[int, int]) -> tuple[float, float]:
        a, b = (self.components[index].fluid for index in pair)
        return (a.epsilon * b.epsilon) ** 0.5 * point.kT / point.temperature, (
            a.sigma + b.sigma
        ) / 2

    def potential(self, point: Point) -> Potential:
        return _twelve_six(*self._parameters(point, (0, 1)))

    def simulated(self, point: Point, cutoff: float, pair: tuple[int, int] = (0, 1)) -> Potential:
        uncut = _twelve_six(*self._parameters(point, pair))
        return lambda r: uncut(r) - uncut(np.array(cutoff))

    def default_cutoff(self, point: Point) -> float:
        return max(component.fluid.default_cutoff(point) for component in self.components)

    @property
    def fixed_cutoff(self) -> bool:
        return self.components[0].fluid.fixed_cutoff

    def pair_commands(self, point: Point, cutoff: float) -> list[str]:
        pairs = {
            f"{a + 1} {b + 1}": self._parameters(point, (a, b)) for a, b in ((0, 0), (0, 1), (1, 1))
        }
        return _commands(cutoff, self.fixed_cutoff, pairs)

    def refusal(self, property_name: str) -> str:
        if property_name == "conductivity":
            return "in a mixture the energy flux also carries the enthalpy of interdiffusion"
        return ""

    def hot_temperature(self) -> float | None:
        return 2 * max(component.fluid.epsilon for component in self.components)

    def describe(self) -> dict[str, Any]:
        entry = {key: value for key, value in super().describe().items() if key != "components"}
        species = [
            {"name": c.fluid.name, "fraction": c.fraction, **c.fluid.describe()}
            for c in self.components
        ]
        return {**entry, "interaction": "lennard-jones", "species": species}
