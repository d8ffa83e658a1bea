"""Estimates from ready-made spectra, and the statistics under them."""

import numpy as np
import pytest
from scipy.stats import multivariate_normal

from kuboflow._stats.bands import average_in_bands
from kuboflow._stats.extrapolate import _fit_all
from kuboflow._stats.spectrum import estimate_from_spectrum


def sampled(spectrum, count, rng):
    variates = np.full(len(spectrum), float(count))
    variates[[0, -1]] /= 2
    return spectrum * rng.gamma(variates) / variates


@pytest.mark.parametrize("count", [1e3, 31622.8, 1e6])
def test_short_velocity_spectra_with_a_cut_hydrodynamic_tail(count):
    lag = np.arange(256)
    correlation = (1 + lag**2) ** -0.75 * np.exp(-lag / 10)
    expected = np.fft.rfft(correlation * (1 - lag / 256)).real - 0.5
    rng = np.random.default_rng(0)
    estimates = [
        estimate_from_spectrum(0.1 * sampled(expected, count, rng), count, 256, 0.1)
        for _ in range(30)
    ]
    assert {estimate.status for estimate in estimates} == {"ok"}
    scores = np.array([(e.value - 0.1 * (correlation.sum() - 0.5)) / e.error for e in estimates])
    assert np.sqrt(np.mean(scores**2)) == pytest.approx(1, abs=3 / np.sqrt(2 * len(scores)))


def test_a_wrong_or_infinite_spectrum_is_refused():
    with pytest.raises(ValueError, match="256 samples"):
        estimate_from_spectrum(np.ones(128), 5, 256, 1)
    with pytest.raises(ValueError, match="not finite"):
        estimate_from_spectrum(np.full(129, np.nan), 5, 256, 1)


@pytest.mark.parametrize("count", [1, 2.5, 20])
def test_band_logarithms_are_unbiased_with_the_stated_variance(count):
    rng = np.random.default_rng(0)
    draws = [average_in_bands(sampled(np.ones(65), count, rng), count, 128, 0) for _ in range(500)]
    scores = np.concatenate([bands.log_power * np.sqrt(bands.weight) for bands in draws])
    assert abs(scores.mean()) < 3 / np.sqrt(len(scores))
    assert abs(scores.var() - 1) < 3 * (scores**2).std() / np.sqrt(len(scores))


def test_the_batched_fit_equals_generalised_least_squares():
    rng = np.random.default_rng(0)
    residual, derivatives = rng.normal(size=(4, 9)), rng.normal(size=(3, 4, 9))
    polynomial, weight = rng.normal(size=(9, 1)), rng.uniform(1, 5, size=(9, 1))
    log_evidence, mean, variance = _fit_all(residual, derivatives, [polynomial], weight)
    densities = []
    for model, data in enumerate(residual):
        basis = np.column_stack([*derivatives[:, model], polynomial])
        covariance = np.diag(1 / weight[:, 0]) + basis @ basis.T
        solved = np.linalg.solve(covariance, np.ones(9))
        assert variance[model, 0] == pytest.approx(1 / solved.sum())
        assert mean[model, 0] == pytest.approx(solved @ data / solved.sum())
        # A very wide prior on the constant stands for the flat one.
        densities.append(multivariate_normal(cov=covariance + 1e5).logpdf(data))
    assert np.diff(log_evidence[:, 0]) == pytest.approx(np.diff(densities), abs=1e-4)
