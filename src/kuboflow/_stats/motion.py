"""Self-diffusion from stretches of trajectory: pure functions of arrays.

Each stretch is averaged over its atoms and time origins. Errors come from the scatter between
stretches, so they hold however strongly the atoms' motions are correlated.
"""

import numpy as np
from numpy.typing import NDArray

from kuboflow._stats.green_kubo import Estimate
from kuboflow._stats.spectrum import estimate_from_spectrum

Array = NDArray[np.float64]
# Lags of the mean-squared displacement, in frames.
MSD_LAGS = np.array([1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128])


def velocity_autocorrelation(positions: Array, interval: float, lags: int) -> Array:
    """⟨v(0) v(t)⟩ per component at 0..`lags` frames, from unwrapped (frames, atoms, 3).

    v is the mean velocity between two frames, which unlike a sampled one cannot alias.
    """
    velocity = np.diff(positions, axis=0).reshape(len(positions) - 1, -1).T / interval
    samples = velocity.shape[1]
    spectrum = np.fft.rfft(np.ascontiguousarray(velocity), samples + lags)
    power = np.mean(spectrum.real**2 + spectrum.imag**2, axis=0)
    return np.fft.irfft(power, samples + lags)[: lags + 1] / (samples - np.arange(lags + 1))


def mean_squared_displacement(positions: Array, lags: NDArray[np.int_] = MSD_LAGS) -> Array:
    """⟨|r(t) - r(0)|²⟩ at each of `lags` frames, from unwrapped (frames, atoms, 3)."""
    squares = []
    for lag in lags:
        stride = max(1, lag // 4)  # origins closer than this add next to nothing
        moves = positions[lag::stride] - positions[:-lag:stride]
        squares.append(3 * np.vdot(moves, moves) / moves.size)
    return np.array(squares)


def mean_and_error(values: Array) -> tuple[float, float]:
    """The mean of independent values, and a standard error widened as Student's t is."""
    count = len(values)
    if count < 2:
        return float(np.mean(values)), float("inf")
    widening = (count - 1) / max(count - 3, 0.5)
    return float(np.mean(values)), float(np.sqrt(np.var(values, ddof=1) * widening / count))


def diffusion_from_autocorrelation(correlations: Array, interval: float) -> Estimate:
    """D = ∫⟨v(0) v(t)⟩dt by the Green-Kubo estimator, from shape (stretches, lags + 1)."""
    # A stretch's own periodogram would be low by τ/T. The transform of its correlation is not.
    samples = 2 * (correlations.shape[1] - 1)
    power = np.fft.hfft(correlations, samples)[:, : samples // 2 + 1] * interval / 2
    mean = power.mean(axis=0)
    # Bands of bins, so that the count also reflects fluctuations that the bins share.
    ratios = (power / mean)[:, 1:17]
    bands = ratios.reshape(len(power), -1, 4).mean(axis=2)
    variance = max(ratios.var(axis=0, ddof=1).mean(), 4 * bands.var(axis=0, ddof=1).mean())
    return estimate_from_spectrum(
        np.abs(mean),
        len(power) / variance,
        samples,
        interval,
        leaky=False,
    )


def diffusion_from_displacement(
    displacements: Array, times: Array, settled: float
) -> tuple[float, float]:
    """D and its error from the slope of the MSD, shape (stretches, times), past `settled`."""
    first = min(int(np.searchsorted(times, settled)), len(times) - 3)
    rise = displacements[:, first + 2] - displacements[:, first]
    return mean_and_error(rise / (6 * (times[first + 2] - times[first])))
