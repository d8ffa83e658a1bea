"""A state of a study, and the runs that it stands on. Both are named by their own physics."""

import hashlib
import json
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

from kuboflow._fluids.base import Fluid
from kuboflow._fluids.catalogue import restore_fluid

# Raise this when the same request would give another trajectory. Old runs then stay, unused.
PROTOCOL_VERSION = 1


def digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]


def rounded(value: float) -> float:
    """Without the last digits, which would give one state two names."""
    return float(f"{value:.12g}")


@dataclass(frozen=True)
class RunRequest:
    """All that decides a trajectory, in SI or reduced units."""

    fluid: Fluid
    density: float
    temperature: float
    kind: str  # transport, heat, friction, static or slope
    seed: int
    overrides: dict[str, Any]
    held_density: float | None = None  # the potential and cutoff are those of this density

    def physics(self) -> dict[str, Any]:
        own = {item.name: getattr(self, item.name) for item in fields(self)}
        # The duration says when to stop, so a longer one extends the same run.
        overrides = {key: value for key, value in self.overrides.items() if key != "duration"}
        fluid = self.fluid.physics()
        return {**own, "fluid": fluid, "overrides": overrides, "protocol_version": PROTOCOL_VERSION}

    @cached_property
    def id(self) -> str:
        return f"{self.kind}-{digest(self.physics())}"


@dataclass(frozen=True)
class State:
    fluid: Fluid
    density: float
    temperature: float
    properties: list[str] = field(default_factory=lambda: ["viscosity", "diffusion"])
    precision: float = 0.03
    budget: int | None = None
    seed: int = 1
    overrides: dict[str, Any] = field(default_factory=dict)
    thermodynamics: str = "auto"
    label: str = ""
    line: str = ""

    def run(self, kind: str = "transport") -> RunRequest:
        return RunRequest(
            self.fluid, self.density, self.temperature, kind, self.seed, self.overrides
        )

    def static_run(
        self, kind: str, density: float, temperature: float, held: float | None
    ) -> RunRequest:
        kept = {
            key: value
            for key, value in self.overrides.items()
            if key in ("atoms", "timestep_factor")
        }
        moved = replace(self.run(kind), density=rounded(density), temperature=rounded(temperature))
        return replace(moved, overrides=kept, held_density=held)

    def simulates(self, name: str) -> bool:
        """Whether the excess entropy or the thermodynamic factor has to come from MD."""
        needed = name in self.properties or (
            name == "thermodynamic_factor" and "friction" in self.properties
        )
        if not needed or self.thermodynamics == "simulation":
            return needed
        reference = self.fluid.reference(self.density, self.temperature)
        return not (reference and reference[0].in_range(*reference[1:]))

    @cached_property
    def simulation_id(self) -> str:
        """Names the MD that the state needs."""
        thermodynamics = [
            self.simulates(name) for name in ("excess_entropy", "thermodynamic_factor")
        ]
        goal = [self.properties, self.precision, self.budget, self.overrides.get("duration")]
        return digest([self.run().id, goal, thermodynamics, self.fluid.hot_temperature()])

    @cached_property
    def id(self) -> str:
        """Names the analysis too."""
        return digest(
            [
                self.simulation_id,
                self.fluid.describe(),
                self.fluid.name,
                self.label,
                self.thermodynamics,
            ]
        )

    @property
    def title(self) -> str:
        density, temperature = ("", "") if self.fluid.reduced else (" kg/m3", " K")
        where = (
            f"density {self.density:.6g}{density}, temperature {self.temperature:.6g}{temperature}"
        )
        return f"{self.fluid.name}, {where}" + (f" ({self.label})" if self.label else "")

    def dump(self) -> dict[str, Any]:
        own = {item.name: getattr(self, item.name) for item in fields(self)}
        return {**own, "fluid": self.fluid.model_dump(mode="json")}

    @classmethod
    def restore(cls, dumped: dict[str, Any]) -> "State":
        return cls(**{**dumped, "fluid": restore_fluid(dumped["fluid"])})
