"""The curves of a state that figures are drawn from, as columns in SI or reduced units."""

from typing import Any

import numpy as np

from kuboflow._estimate.running import cumulative_trapezoid, running_integral
from kuboflow._fluids.base import Array
from kuboflow._md.reduce import RDF_ROUNDS
from kuboflow._measure import friction, transport
from kuboflow._measure.diffusion import MSD_LAGS
from kuboflow._measure.sample import Sample
from kuboflow._measure.structure import RDF_BINS
from kuboflow._theory.friction import complex_viscosity

Curve = dict[str, Any]
_POINTS = 48


def radial_distributions(sample: Sample) -> tuple[Array, Array]:
    """Distances, and g(r) of each segment that has one."""
    r = (np.arange(RDF_BINS) + 0.5) * sample.box_length / (2 * RDF_BINS)
    return r, sample.run.stack(min(sample.rounds, RDF_ROUNDS), "rdf")


def mean_squared_displacement(sample: Sample) -> Curve:
    return {
        "time": MSD_LAGS * sample.frame_time,
        "msd": transport.displacements(sample).mean(axis=0),
    }


def potential(sample: Sample) -> Curve:
    r = np.linspace(sample.settings.collision_radius, sample.settings.cutoff, 160)
    return {"r": r * sample.units.length, "energy": sample.potential()(r) * sample.units.energy}


def _by_replica(sample: Sample, name: str, time: Array, integrals: Array) -> Curve:
    replicas = integrals.reshape(sample.settings.replicas, -1, len(time)).mean(axis=1)
    # Denser at short times, where the integral rises.
    kept = np.unique(np.rint(np.linspace(0, 1, _POINTS) ** 1.6 * (len(time) - 1)).astype(int))
    each = {f"replica_{number}": row[kept] for number, row in enumerate(replicas, start=1)}
    return {"property": name, "time": time[kept], "mean": replicas.mean(axis=0)[kept], **each}


def _lags(sample: Sample, time: float) -> int:
    longest = sample.rounds * sample.settings.segment_steps // sample.settings.block_steps // 4
    return int(np.clip(np.nan_to_num(time / sample.block_time), 24, longest)) + 1


def running(sample: Sample, name: str, window: float) -> Curve:
    flux = transport.flux(sample, name)
    return _by_replica(
        sample, name, *running_integral(flux, sample.block_time, _lags(sample, 2 * window))
    )


def running_diffusion(sample: Sample) -> Curve:
    integrals = cumulative_trapezoid(transport.velocity_correlations(sample)) * sample.frame_time
    return _by_replica(
        sample, "diffusion", np.arange(integrals.shape[1]) * sample.frame_time, integrals
    )


def viscosity_spectrum(sample: Sample, window: float) -> Curve:
    """η(ω), from the stress correlation out to where its integral has settled.

    The errors are from the scatter between the independent stress series.
    """
    lags, flux = _lags(sample, window), transport.flux(sample, "viscosity")
    size = flux.shape[1] + lags
    power = np.abs(np.fft.rfft(flux, size)) ** 2
    correlations = np.fft.irfft(power, size)[:, :lags] / (flux.shape[1] - np.arange(lags))
    time = np.arange(lags, dtype=np.float64) * sample.block_time
    # Beyond this frequency, averaging over blocks would distort the curve by more than 10%.
    omega = np.r_[0, np.geomspace(0.1 / lags, 1.0, _POINTS)] / sample.block_time
    spectra = np.array([complex_viscosity(time, one, omega) for one in correlations])
    curve: Curve = {"omega": omega}
    for name, part in (("real", spectra.real), ("imaginary", spectra.imag)):
        curve[name] = part.mean(axis=0)
        curve[f"{name}_err"] = part.std(axis=0, ddof=1) / np.sqrt(len(part))
    return curve


def force_autocorrelations(sample: Sample, names: list[str]) -> list[Curve]:
    time, correlations = friction.force_correlations(sample)
    means = correlations[:, 0].mean(axis=0)
    return [
        {"species": n, "time": time[::2], "value": m[::2]}
        for n, m in zip(names, means, strict=True)
    ]
