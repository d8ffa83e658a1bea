"""Self-diffusion, of all atoms and of each species."""

import math

import numpy as np

from kuboflow._core.arrays import Array
from kuboflow._io.columns import Needs
from kuboflow._properties import curves
from kuboflow._properties.base import PROPERTIES, Property, Quantity, register
from kuboflow._properties.measure import Measurement
from kuboflow._properties.sample import Measured, Sample, columns
from kuboflow._properties.stress import STRESS
from kuboflow._stats import motion
from kuboflow._stats.green_kubo import Estimate
from kuboflow._stats.running import cumulative_trapezoid
from kuboflow.theory import _rosenfeld as rosenfeld
from kuboflow.theory._hydrodynamics import size_correction


def size_corrected(box: Measured, viscosity: Measured, kT: float, box_length: float) -> Measured:
    if not viscosity.value > 0:
        return Measured(math.nan, math.nan, max(viscosity.shortfall, 2))
    shift = size_correction(kT, viscosity.value, box_length)
    error = math.hypot(box.error, shift * viscosity.error / viscosity.value)
    return Measured(box.value + shift, error, max(box.shortfall, viscosity.shortfall))


def _correlations(sample: Sample, species: int | None = None) -> Array:
    """Shape (segments, lags), for one species or as the mean over all atoms."""
    weights = sample.fractions if species is None else np.eye(len(sample.fractions))[species]
    return weights @ sample.stack("vacf") * (sample.units.length / sample.units.time) ** 2


def _from_displacement(sample: Sample, box: Measured, viscosity: Measured) -> Measured:
    """From the MSD, once the velocity, the cage and the box's slowest shear wave have decayed."""
    kinematic = abs(viscosity.value) / (sample.number_density * sample.mass)
    shear_wave = sample.box_length**2 / (4 * np.pi**2 * (kinematic + abs(box.value)))
    settled = max(16 * sample.frame_time, 6 * box.value / sample.speed**2, 3 * shear_wave)
    times = motion.MSD_LAGS * sample.frame_time
    return Measured(*motion.diffusion_from_displacement(sample.displacements, times, settled))


class TrajectoryProperty(Property):
    """A transport coefficient that follows from the atoms' positions."""

    recording = STRESS
    coefficient = True
    columns = Needs(
        "diffusion",
        tuple(group for x in ("msd", "vacf") for group in ((x,), (f"{x}x", f"{x}y", f"{x}z"))),
        "msd or vacf, unless it is given a trajectory",
        "compute msd",
        first_only=True,
    )

    def standalone(self) -> tuple[str, str]:
        dump = "dump atoms all custom {{ frame_steps }} atoms.dump id type xu yu zu"
        return dump + "{{ ' q' if charges }}\ndump_modify atoms units yes time yes sort id\n", ""


@register
class Diffusion(TrajectoryProperty):
    name = "diffusion"
    spellings = ("self_diffusion", "diffusivity", "diffusion_coefficient")
    order = 20
    quantity = Quantity("D", "D", "10⁻⁹ m²/s", 1e9)
    si_unit = "m2/s"
    free = True

    def in_box(self, correlations: Array, interval: float, *, short_tailed: bool) -> Estimate:
        """From the velocity autocorrelations of stretches, shape (stretches, lags)."""
        return motion.diffusion_from_autocorrelation(
            correlations, interval, periodic_box=short_tailed
        )

    def _box(self, sample: Sample, species: int | None = None) -> Measured:
        species = species if len(sample.fractions) > 1 else None

        def compute() -> Measured:
            own, interval = _correlations(sample, species), sample.frame_time
            return Measured.of(self.in_box(own, interval, short_tailed=sample.short_tailed))

        return sample.once((self.name, species), compute)

    def estimate(self, sample: Sample, species: int | None = None) -> Measured:
        viscosity = sample.estimate(PROPERTIES["viscosity"])
        return size_corrected(self._box(sample, species), viscosity, sample.kT, sample.box_length)

    def estimates(self, sample: Sample) -> dict[str, Measured]:
        composition = sample.system.composition
        names = [] if composition.pure else composition.names
        each = {f"diffusion of {name}": self.estimate(sample, i) for i, name in enumerate(names)}
        return super().estimates(sample) | each

    def measure(self, found: Measurement) -> None:
        sample = found.main
        value, box = self.estimate(sample), self._box(sample)
        slope = _from_displacement(sample, box, sample.estimate(PROPERTIES["viscosity"]))
        allowed = max(4 * math.hypot(slope.error, box.error), 0.02 * box.value)
        if abs(slope.value - box.value) > allowed:
            difference = slope.value / box.value - 1
            found.notes.append(f"D from the displacement differs by {difference:+.1%}")
        unit = rosenfeld.diffusion_scale(sample.number_density, sample.kT, sample.mass)
        found.values |= {"diffusion_box": box, "diffusion_vacf": box, "diffusion_msd": slope}
        found.values |= {"diffusion": value, "diffusion_reduced": value.times(1 / unit)}
        for index, row in enumerate(found.species):
            own = self.estimate(sample, index)
            if self.name in found.goal.properties or own.shortfall <= 1:
                row |= columns({"diffusion": own, "diffusion_box": self._box(sample, index)})
        integrals = cumulative_trapezoid(_correlations(sample)) * sample.frame_time
        time = np.arange(integrals.shape[1]) * sample.frame_time
        found.curve("running_integral", curves.by_replica(sample, self.name, time, integrals))
