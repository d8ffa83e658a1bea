"""The running Green-Kubo integral, for diagnostic plots."""

import numpy as np
from numpy.typing import ArrayLike, NDArray


def running_integral(
    series: ArrayLike, timestep: float, lags: int, other: ArrayLike | None = None
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Integrate each series' autocorrelation from lag 0 to each of the first `lags` lags.

    The correlation is averaged over all time origins, with no mean subtracted, and integrated by
    the trapezoid rule. With `other` it is the symmetrised cross-correlation,
    (<x(0) y(t)> + <y(0) x(t)>) / 2.

    Returns the lag times, shape (lags,), and the integrals, shape (series, lags), in units of
    series² × timestep. `lags` is capped at the number of samples.
    """
    first = np.atleast_2d(series)
    second = first if other is None else np.atleast_2d(other)
    if first.shape != second.shape:
        raise ValueError(f"cannot correlate series of shapes {first.shape} and {second.shape}")
    samples = first.shape[1]
    lags = min(lags, samples)
    # Time origins are taken in blocks, which bounds the memory that a long series needs.
    size = 1 << (min(samples, max(lags, 1 << 16)) + lags).bit_length()
    block = size - lags

    def transform(values: NDArray, start: int, length: int) -> NDArray[np.complex128]:
        return np.fft.rfft(values[start : start + length].astype(float), size)

    pairs = [(first, first)] if other is None else [(first, second), (second, first)]
    correlation = np.zeros((len(first), lags))
    for early, late in pairs:
        for row, total in enumerate(correlation):
            for start in range(0, samples, block):
                product = transform(early[row], start, block).conj()
                product *= transform(late[row], start, size)
                total += np.fft.irfft(product, size)[:lags]
    correlation /= len(pairs) * (samples - np.arange(lags))
    time = np.linspace(0, (lags - 1) * timestep, lags, dtype=np.float64)
    return time, cumulative_trapezoid(correlation) * timestep


def cumulative_trapezoid(values: NDArray[np.float64]) -> NDArray[np.float64]:
    """Integrate along the last axis in unit steps. Importing scipy's would cost more than a fit."""
    return np.cumsum(values, axis=-1) - (values + values[..., :1]) / 2
