"""A flux less what other fluxes carry of it at zero frequency."""

import numpy as np

from kuboflow._stats.bands import Array
from kuboflow._stats.green_kubo import green_kubo

# The regression stays under this share of the frequency at which a spectrum stops being flat.
_FLAT = 0.5
_FEWEST_FREQUENCIES = 20  # over all series, for each flux that is taken out


def _regress(signal: Array, others: Array, top: int) -> Array:
    """The slopes over the frequencies 1 to `top`."""
    y, x = (np.fft.rfft(values)[..., 1 : top + 1] for values in (signal, others))
    x = x.reshape(len(others), -1)
    sizes = np.linalg.norm(x, axis=1)
    x /= np.where(sizes, sizes, 1)[:, None]
    # If the others are bound by the conservation of momentum, one combination is mere rounding.
    slopes = np.linalg.lstsq((x.conj() @ x.T).real, (x.conj() @ y.ravel()).real, rcond=1e-6)[0]
    return slopes / np.where(sizes, sizes, 1)


def without_slow_share(signal: Array, others: Array) -> Array:
    """E - a·J, whose Green-Kubo integral is the least for any a: [E,E] - bᵀM⁻¹b.

    Here b = [J,E] and M = [J,J]. `signal` has shape (series, samples), and `others` one more axis
    in front. Adding any multiple of the others to the signal changes nothing. An error in a
    enters the integral only in second order.
    """
    count, samples = signal.shape
    rest = signal - np.tensordot(_regress(signal, others, samples // 2), others, 1)
    window = max(green_kubo(x, 1.0, mean_removed=True).window for x in (rest, *others))
    flat = _FLAT * 2.5 * samples / (2 * np.pi * window)
    top = int(max(flat, _FEWEST_FREQUENCIES * len(others) / count, 2))
    return rest - np.tensordot(_regress(rest, others, top), others, 1)
