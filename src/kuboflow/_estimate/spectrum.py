"""From a power spectrum to an integral, its error and its status."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from kuboflow._estimate.running import cumulative_trapezoid


@dataclass(frozen=True)
class Estimate:
    """A Green-Kubo integral."""

    value: float
    error: float
    status: str
    length_factor: float
    window: float


def estimate_from_spectrum(
    power: ArrayLike, count: float, samples: int, timestep: float, *, mean_removed: bool = False
) -> Estimate:
    """Integrate the autocorrelation up to a self-consistent window."""
    power = np.array(power, dtype=float)
    if mean_removed:
        power[0] = power[1:5].mean()
    correlation = 2 * np.fft.irfft(power, samples)[: samples // 2]
    lag = np.arange(len(correlation))
    running = cumulative_trapezoid(correlation / (1 - lag / samples))
    settled = lag * correlation[0] >= 10 * np.maximum.accumulate(running) + correlation[0]
    window = int(np.argmax(settled)) if settled.any() else int(lag[-1])
    error = abs(running[window]) * np.sqrt((4 * window + 2) / (samples * count))
    factor = max(1.0, 50 * window / (samples * count), 4 * window / samples)
    status = "ok" if factor == 1 else "unconverged"
    return Estimate(float(running[window]), float(error), status, factor, window * timestep)
