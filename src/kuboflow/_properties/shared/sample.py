"""The part of a stored run that an estimate stands on, in SI or reduced units."""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np

from kuboflow._core.arrays import Array
from kuboflow._properties.shared import relaxation
from kuboflow._stats.green_kubo import Estimate
from kuboflow._stats.motion import MSD_LAGS, mean_and_error
from kuboflow._store.request import RunRequest
from kuboflow._store.run import StoredRun
from kuboflow._system.pair import PairPotential, ScannedPair

THEORY_ROOM = 1 / 4  # of a precision's square


class Measured(NamedTuple):
    value: float
    error: float
    # How many times more data the estimator needs before it trusts its own error bar.
    shortfall: float = 1.0
    window: float = math.nan  # the time by which its integral has settled, if it is one
    theory: float = 0.0  # the part of the error that no longer run reduces

    @classmethod
    def of(cls, estimate: Estimate) -> "Measured":
        shortfall = 1.0 if estimate.status == "ok" else max(estimate.length_factor, 1.1)
        return cls(estimate.value, estimate.error, shortfall, estimate.window)

    def times(self, factor: float) -> "Measured":
        error, theory = self.error * abs(factor), self.theory * abs(factor)
        return self._replace(value=self.value * factor, error=error, theory=theory)

    def short_by(self, factor: float) -> "Measured":
        return self._replace(shortfall=max(self.shortfall, factor))

    def precision_met(self, growth: float = 1.0) -> float:
        """The tightest that `length_needed` would accept of a run this many times as long."""
        noise = (self.error**2 - self.theory**2) / growth
        return math.sqrt(min(noise + self.theory**2, noise / (1 - THEORY_ROOM))) / self.value

    def length_needed(self, precision: float) -> float:
        """How many times longer the run must be. At most 1 when it is long enough.

        The noise makes room for a theory's error of up to half the precision.
        """
        if not (self.value > 0 and math.isfinite(self.error)):
            return math.inf
        allowed = (precision * self.value) ** 2
        allowed -= min(self.theory**2, THEORY_ROOM * allowed)
        needed = (self.error**2 - self.theory**2) / allowed
        return max(needed, self.shortfall) if self.shortfall > 1 else needed


UNKNOWN = Measured(math.nan, math.nan, 2.0)
Known = TypeVar("Known")


def columns(values: dict[str, Measured]) -> dict[str, float]:
    """Each value and its `_err`. A value whose error is not known is withheld."""
    return {
        name + suffix: float(number) if math.isfinite(measured.error) else math.nan
        for name, measured in values.items()
        for suffix, number in (("", measured.value), ("_err", measured.error))
    }


class _Estimable(Protocol):
    name: str

    def estimate(self, sample: "Sample") -> Measured: ...


@dataclass
class Sample:
    request: RunRequest
    run: StoredRun
    rounds: int

    def __post_init__(self) -> None:
        request, self.settings = self.request, self.run.settings
        self.system, self.units, self.point = request.system, request.system.units, request.point
        self.mass = self.system.composition.mass
        self.kT = self.units.boltzmann * request.temperature
        self.number_density = self.system.number_density(request.density)
        self.density = self.number_density * self.mass
        self.box_length = self.settings.box_length * self.units.length
        self.volume = self.box_length**3
        self.timestep = self.settings.timestep * self.units.time
        self.block_time = self.settings.block_steps * self.timestep
        self.frame_time = self.settings.frame_steps * self.timestep
        self.fractions = np.array(self.settings.counts) / self.settings.particles
        # Rosenfeld's scales of length and speed.
        self.spacing = self.number_density ** (-1 / 3)
        self.speed = math.sqrt(self.kT / self.mass)
        self.whole, self.all_rounds = self.run, self.rounds
        # How many times longer the run must be for a slow liquid to have relaxed and settled.
        self.unsettled = 1.0
        turning, caged = relaxation.slowest_frames(self.run, self.rounds)
        self.turning_time, self.cage_time = turning * self.frame_time, caged * self.frame_time
        self.relaxation_time = max(self.turning_time, self.cage_time)
        if frames := max(turning, caged):
            skipped, self.unsettled = relaxation.settling(
                self.run, self.rounds, self.point.kT, frames
            )
            self.run, self.rounds = self.run.after(skipped), self.rounds - skipped
        self._known: dict[Hashable, Any] = {}

    def once(self, key: Hashable, compute: Callable[[], Known]) -> Known:
        if key not in self._known:
            self._known[key] = compute()
        return self._known[key]

    def estimate(self, one: _Estimable) -> Measured:
        return self.once(one.name, lambda: one.estimate(self))

    @cached_property
    def pair(self) -> PairPotential:
        """Of an interaction that is `central`."""
        return self.system.pair or ScannedPair(np.array(self.run.header["pair_scan"]))

    @cached_property
    def displacements(self) -> Array:
        """The mean-squared displacement of all atoms, shape (segments, lags)."""
        return self.fractions @ self.stack("msd") * self.units.length**2

    @cached_property
    def mobility(self) -> np.ndarray:
        """Rosenfeld's reduced D in each segment, from its longest displacements."""
        return self._reduced_slope(self.displacements)

    @cached_property
    def species_mobility(self) -> np.ndarray:
        """The same for each species, over all segments."""
        return self._reduced_slope(self.stack("msd").mean(axis=0) * self.units.length**2)

    def _reduced_slope(self, squares: Array) -> Array:
        span = (MSD_LAGS[-1] - MSD_LAGS[-5]) * self.frame_time
        return (squares[:, -1] - squares[:, -5]) / (6 * span * self.spacing * self.speed)

    def at_temperature(self, measured: Measured, scale: float | None = None) -> Measured:
        """With the error that the segments' scatter cannot show: that of their shared energy.

        The energy was set from the run's own mean temperature. A static average changes by up to
        1.5 `scale` (by default its own size) per unit of ln T, in step with its own fluctuation,
        so the two errors add linearly.
        """
        mean, error = mean_and_error(self.stack("temperature"))
        size = abs(measured.value) if scale is None else scale
        return measured._replace(error=measured.error + 1.5 * size * error / mean)

    def stack(self, key: str) -> np.ndarray:
        return self.run.stack(self.rounds, key)

    def series(self, key: str) -> np.ndarray:
        return self.run.series(self.rounds, key)
