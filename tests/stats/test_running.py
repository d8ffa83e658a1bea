"""The running integral against direct sums."""

import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid

from kuboflow._stats.running import running_integral


def direct(x, y, lags, timestep):
    samples = x.shape[1]
    correlation = [
        (x[:, : samples - t] * y[:, t:] + y[:, : samples - t] * x[:, t:]).mean(1) / 2
        for t in range(lags)
    ]
    return cumulative_trapezoid(np.transpose(correlation), dx=timestep, initial=0)


@pytest.mark.parametrize(("samples", "lags"), [(1, 1), (50, 50), (64, 64), (300_000, 12)])
def test_auto_and_cross_correlations_equal_direct_sums(samples, lags):
    x, y = np.random.default_rng(0).normal(0.3, 1, size=(2, 2, samples))
    time, integral = running_integral(x, 0.5, lags)
    assert time == pytest.approx(0.5 * np.arange(lags))
    assert integral == pytest.approx(direct(x, x, lags, 0.5))
    assert running_integral(x, 0.5, lags, other=y)[1] == pytest.approx(direct(x, y, lags, 0.5))


def test_lags_are_capped_and_unequal_series_refused():
    assert running_integral(np.ones(10), 1, 99)[1] == pytest.approx(np.arange(10.0)[None])
    with pytest.raises(ValueError, match="shapes"):
        running_integral(np.ones(10), 1, 5, other=np.ones(9))
