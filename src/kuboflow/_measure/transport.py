"""Transport coefficients of a sample, in SI or reduced units."""

import math

import numpy as np

from kuboflow._estimate.green_kubo import Estimate, integrate
from kuboflow._estimate.running import running_integral
from kuboflow._fluids.base import Array
from kuboflow._md.thermostat import canonical_samples
from kuboflow._measure import diffusion
from kuboflow._measure.sample import Measured, Sample

# The kind of run that each coefficient is measured in.
RUN_KINDS = {
    "viscosity": "transport",
    "diffusion": "transport",
    "bulk_viscosity": "transport",
    "conductivity": "heat",
    "friction": "friction",
}


def _stress(sample: Sample, series: Array) -> Array:
    """Scaled so that its Green-Kubo integral is a viscosity: η = (V/kT) ∫⟨σ(0) σ(t)⟩dt."""
    return series * (sample.units.pressure * math.sqrt(sample.volume / sample.kT))


def _excess_pressure(sample: Sample) -> Array:
    """δP - (∂P/∂E) δE (McLennan's projection), for the small steps of energy between segments."""
    energy, temperature, virial = canonical_samples(sample.run, sample.point)
    ideal = sample.number_density * sample.units.boltzmann * temperature / sample.units.pressure
    response = np.polyfit(energy - energy.mean(), virial + ideal, 1)[0]
    means = sample.stack("mean_pressure") - response * (sample.stack("energy") - energy.mean())
    series = sample.series("pressure")
    series += np.repeat(means, series.shape[1] // sample.rounds).reshape(series.shape)
    return series - series.mean(axis=1, keepdims=True)


def flux(sample: Sample, name: str) -> Array:
    """The series whose Green-Kubo integral is the coefficient, replica after replica."""
    if name == "conductivity":
        # λ = ∫⟨J(0) J(t)⟩dt/(V k T²), where LAMMPS's J is the flux times the volume.
        units = sample.units
        scale = math.sqrt(sample.volume * sample.kT * sample.request.temperature)
        return sample.series("heat_flux") * (units.energy * units.length / units.time / scale)
    return _stress(
        sample, sample.series("shear") if name == "viscosity" else _excess_pressure(sample)
    )


def _integral(sample: Sample, series: Array, *, mean_removed: bool = False) -> Estimate:
    return integrate(
        series, sample.block_time, mean_removed=mean_removed, periodic_box=sample.short_tailed
    )


def collective(sample: Sample, name: str) -> tuple[Measured, float]:
    """A viscosity or the conductivity, and the time by which its integral has settled."""
    estimate = _integral(sample, flux(sample, name), mean_removed=name == "bulk_viscosity")
    return Measured.of(estimate), estimate.window


def viscosity_parts(sample: Sample, total: Measured) -> dict[str, Measured]:
    """Kinetic, cross and potential parts, which add up to the viscosity."""
    kinetic = _stress(sample, sample.series("kinetic"))
    potential = flux(sample, "viscosity") - kinetic
    own = _integral(sample, kinetic)
    # The cross correlation dies with the kinetic stress.
    lags = (
        int(np.clip(np.nan_to_num(own.window / sample.block_time), 16, kinetic.shape[1] // 8)) + 1
    )
    integrals = running_integral(kinetic, sample.block_time, lags, potential)[1][:, -1]
    cross = Measured(*diffusion.mean_and_error(2 * integrals))
    rest = total.value - own.value - cross.value
    return {
        "viscosity_kinetic": Measured.of(own),
        "viscosity_cross": cross,
        # The parts' errors are correlated either way; in a gas this overstates the remainder's.
        "viscosity_potential": Measured(rest, math.hypot(total.error, own.error, cross.error)),
    }


def _weights(sample: Sample, species: int | None) -> Array:
    return sample.fractions if species is None else np.eye(len(sample.fractions))[species]


def velocity_correlations(sample: Sample, species: int | None = None) -> Array:
    """Shape (segments, lags), for one species or as the mean over all atoms."""
    speed = sample.units.length / sample.units.time
    return _weights(sample, species) @ sample.stack("vacf") * speed**2


def displacements(sample: Sample, species: int | None = None) -> Array:
    return _weights(sample, species) @ sample.stack("msd") * sample.units.length**2


def box_diffusion(sample: Sample, species: int | None = None) -> Measured:
    correlations = velocity_correlations(sample, species)
    return Measured.of(
        diffusion.diffusion_from_autocorrelation(
            correlations, sample.frame_time, periodic_box=sample.short_tailed
        )
    )


def displacement_diffusion(sample: Sample, box: Measured, viscosity: Measured) -> Measured:
    """From the MSD, once the velocity, the cage and the box's slowest shear wave have decayed."""
    kinematic = abs(viscosity.value) / (sample.number_density * sample.fluid.particle_mass)
    shear_wave = sample.box_length**2 / (4 * np.pi**2 * (kinematic + abs(box.value)))
    settled = max(16 * sample.frame_time, 6 * box.value / sample.speed**2, 3 * shear_wave)
    times = diffusion.MSD_LAGS * sample.frame_time
    return Measured(*diffusion.diffusion_from_displacement(displacements(sample), times, settled))


def size_corrected(sample: Sample, box: Measured, viscosity: Measured) -> Measured:
    if not viscosity.value > 0:
        return Measured(math.nan, math.nan, max(viscosity.shortfall, 2))
    shift = diffusion.size_correction(sample.kT, viscosity.value, sample.box_length)
    error = math.hypot(box.error, shift * viscosity.error / viscosity.value)
    return Measured(box.value + shift, error, max(box.shortfall, viscosity.shortfall))
