"""Friction, relaxation times and moduli of a state, per species, in SI or reduced units."""

import math
from typing import Any

import numpy as np

from kuboflow._fluids.base import Array, slope
from kuboflow._md.decks import FRICTION_BINS
from kuboflow._measure.diffusion import mean_and_error
from kuboflow._measure.sample import Measured, Sample, columns
from kuboflow._theory import friction as theory


def force_correlations(sample: Sample) -> tuple[Array, Array]:
    """Lag times, and ⟨K(0)·K(t)⟩ as (segments, whole/like/unlike, species, lags)."""
    correlations = (
        sample.stack("force_correlation") * (sample.units.energy / sample.units.length) ** 2
    )
    return np.arange(correlations.shape[-1]) * sample.timestep, correlations


def _frictions(sample: Sample, species: int) -> Array:
    """Shape (segments, parts). All stop at the whole force's plateau, so the parts add up."""
    time, correlations = force_correlations(sample)
    until = theory.plateau_time(time, correlations[:, 0, species].mean(axis=0))
    return theory.kirkwood_friction(time, correlations[:, :, species], sample.kT, until)


def friction(sample: Sample) -> Measured:
    """The mean over all atoms."""
    each = [_frictions(sample, species)[:, 0] for species in range(len(sample.fractions))]
    return sample.at_temperature(Measured(*mean_and_error(sample.fractions @ each)))


def _structure_integrals(sample: Sample, species: int) -> Array:
    """⟨K²⟩ exactly and from pairs alone, and the species' share of G∞ - nkT."""
    units, density = sample.units, sample.number_density
    r = (np.arange(FRICTION_BINS) + 0.5) * sample.settings.cutoff / FRICTION_BINS
    totals = np.zeros((3, sample.rounds * sample.settings.replicas))
    for partner, fraction in enumerate(sample.fractions):
        energy, g = sample.simulated((species, partner)), sample.stack("rdf")[:, species + partner]
        if partner == species:  # LAMMPS divides by the N - 1 partners; the integrals take n
            g = g * (1 - 1 / sample.settings.counts[species])
        first, second = (slope(energy, r, n) * units.energy / units.length**n for n in (1, 2))
        distance, own = r * units.length, sample.fractions[species]
        totals += fraction * np.array([
            theory.mean_square_force(distance, g, first, second, density, sample.kT),
            theory.mean_square_force_pairs(distance, g, first, density),
            theory.shear_modulus(distance, g, first, second, density, 0.0) * own,
        ])  # fmt: skip
    return totals


def _jackknife(derive: Any, *samples: Array) -> dict[str, Measured]:
    """Quantities that follow from means over segments, with the errors that their scatter gives."""
    count = len(samples[0])
    whole = derive(*(x.mean(axis=0) for x in samples))
    parts = [derive(*(np.delete(x, i, axis=0).mean(axis=0) for x in samples)) for i in range(count)]
    spread = {name: mean_and_error(np.array([part[name] for part in parts]))[1] for name in whole}
    return {name: Measured(float(whole[name]), spread[name] * (count - 1)) for name in whole}


def species_rows(sample: Sample, transport: Sample, factor: Measured) -> list[dict[str, Any]]:
    """`transport` gives the stress variance, and `factor` is the thermodynamic factor."""
    n, kT, indices = sample.number_density, sample.kT, range(len(sample.fractions))
    masses = np.array([mass for _, _, mass in sample.fluid.species])
    frictions = np.stack([_frictions(sample, species) for species in indices], axis=1)
    squares = force_correlations(sample)[1][:, 0, :, 0]
    integrals = np.stack([_structure_integrals(sample, species).T for species in indices], axis=1)
    variance = transport.stack("shear_variance") * transport.units.pressure**2
    modulus = Measured(*mean_and_error(variance * transport.volume / kT))

    rows = []
    for i in indices:

        def derive(xi: Array, square: Array, integral: Array, i: int = i) -> dict[str, float]:
            times = theory.relaxation(xi[:, 0], square, kT, masses)
            share = n * sample.fractions
            like, unlike = xi[i, 1:] if xi.shape[1] > 1 else (xi[i, 0], 0.0)
            parts = theory.relaxation_viscosity(
                share * kT + integral[:, 2], share, kT, times.tau_q, times.tau_p
            )
            return {
                "friction": xi[i, 0],
                "friction_like": like,
                "friction_unlike": unlike,
                "friction_cross": xi[i, 0] - like - unlike,
                "mean_square_force": square[i],
                "mean_square_force_rdf": integral[i, 0],
                "mean_square_force_pairs": integral[i, 1],
                "tau_q": times.tau_q[i],
                "tau_p": times.tau_p[i],
                "diffusion_friction": times.diffusion[i],
                "viscosity_relaxation": parts.sum(),
                "shear_modulus_rdf": n * kT + integral[:, 2].sum(),
            }

        values = _jackknife(derive, frictions, squares, integrals)
        values = {name: sample.at_temperature(value) for name, value in values.items()}
        own = values["diffusion_friction"]
        mobility = theory.mobility(own.value, n, kT, factor.value)
        relative = math.hypot(own.error / own.value, factor.error / factor.value)
        values |= {
            "shear_modulus": modulus,
            "mobility": Measured(mobility, abs(mobility) * relative),
        }
        rows.append(columns(values))
    return rows
