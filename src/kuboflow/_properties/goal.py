"""What is wanted of one state of a system, and the runs that this takes."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

from kuboflow._properties.base import PROPERTIES, Property
from kuboflow._store.names import rounded
from kuboflow._store.request import RunRequest
from kuboflow._system.system import System

# Every state has a run of this kind. It shows the phase, the structure and the temperature.
MAIN_KIND = "transport"
ISOBAR_KIND = "isobar"


@dataclass(frozen=True)
class Goal:
    system: System
    density: float
    temperature: float
    properties: list[str] = field(default_factory=lambda: ["viscosity", "diffusion"])
    precision: float = 0.03
    budget: int | None = None
    seed: int = 1
    overrides: dict[str, Any] = field(default_factory=dict)
    thermodynamics: str = "auto"
    pressure: float | None = None  # With it, `density` is 0 until it is known.

    @property
    def seeks_density(self) -> bool:
        return not self.density

    def at(self, density: float) -> Self:
        return replace(self, density=density)

    def isobar_run(self, start: float) -> RunRequest:
        return replace(self.at(start).run(ISOBAR_KIND), pressure=self.pressure)

    def run(self, kind: str = MAIN_KIND) -> RunRequest:
        return RunRequest(
            self.system, self.density, self.temperature, kind, self.seed, self.overrides
        )

    def static_run(
        self, kind: str, density: float, temperature: float, held: float | None
    ) -> RunRequest:
        kept = {k: v for k, v in self.overrides.items() if k in ("atoms", "timestep_factor")}
        moved = replace(self.run(kind), density=rounded(density), temperature=rounded(temperature))
        return replace(moved, overrides=kept, held_density=held)

    @cached_property
    def needed(self) -> frozenset[str]:
        """The properties asked for, and those that they stand on."""
        return frozenset(self.properties).union(*(PROPERTIES[n].needs for n in self.properties))

    def asked_of(self, kind: str) -> list[Property]:
        """The properties that decide the length of a run of this kind."""
        asked = (PROPERTIES[name] for name in self.properties)
        return [one for one in asked if one.recording.kind == kind]

    def simulates(self, name: str) -> bool:
        """Whether a property that an equation of state could give has to come from MD."""
        return name in self.needed and (
            self.thermodynamics == "simulation"
            or self.seeks_density
            or not self.system.reference(self.density, self.temperature)
        )

    def dynamic_runs(self) -> list[RunRequest]:
        recordings = (PROPERTIES[name].recording for name in sorted(self.needed))
        kinds = [recording.kind for recording in recordings if not recording.static]
        return [self.run(kind) for kind in dict.fromkeys([MAIN_KIND, *kinds])]

    def static_runs(self) -> list[RunRequest]:
        needed = (one for name, one in PROPERTIES.items() if name in self.needed)
        return [run for one in needed for run in one.static_runs(self)]
