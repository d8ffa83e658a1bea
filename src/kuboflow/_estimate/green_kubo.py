"""The public estimator: from time series to a Green-Kubo integral."""

import numpy as np
from numpy.typing import ArrayLike

from kuboflow._estimate.spectrum import Estimate, estimate_from_spectrum

__all__ = ["Estimate", "green_kubo"]


def green_kubo(series: ArrayLike, timestep: float, *, mean_removed: bool = False) -> Estimate:
    """Estimate the one-sided integral of the mean autocorrelation of zero-mean series."""
    rows = np.atleast_2d(series)
    count, samples = rows.shape
    power = sum(np.abs(np.fft.rfft(row.astype(float))) ** 2 for row in rows)
    power = power * timestep / (2 * samples * count)
    return estimate_from_spectrum(power, count, samples, timestep, mean_removed=mean_removed)
