"""The catalogue of slow relaxations that a spectrum may hold near zero frequency.

A relaxation multiplies the spectrum by floor + (1 − floor)·F(frequency/knee), or divides it by that
if its tail is negative. F falls from 1 to 0. It is a Lorentzian, of which a share may be handed to
a slower tail. Knee, floor and share lie on a grid. Each grid point carries the derivatives towards
its neighbours, so that the fit can move between points and precise data do not feel the grid.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from kuboflow._estimate.bands import Array


def _lorentzian(u: Array) -> Array:
    return 1 / (1 + u**2)


def _hydrodynamic(u: Array) -> Array:
    """A spectrum with the square-root cusp of a t^(-3/2) tail."""
    return 1 / (1 + np.sqrt(u) + u + u**2)


@dataclass(frozen=True)
class Family:
    """A kind of relaxation. Its priors are logarithms of odds against a single exponential."""

    tail: Callable[[Array], Array]
    share: float
    log_prior: float
    log_prior_negative: float | None = None


FAMILIES = (
    Family(_lorentzian, share=0.0, log_prior=0.0, log_prior_negative=0.5),
    Family(lambda u: _lorentzian(4 * u), share=0.3, log_prior=-0.6),
    Family(lambda u: _lorentzian(10 * u), share=0.2, log_prior=-0.2),
    Family(_hydrodynamic, share=0.5, log_prior=-3.0, log_prior_negative=-3.0),
)
# Rows of ln(floor), its spread about the grid point, and its log prior.
FLOORS = np.array(
    [
        (-0.25, 0.15, 0.0),
        (-0.6, 0.2, 0.0),
        (-1.0, 0.25, 0.0),
        (-1.5, 0.3, 0.0),
        (-2.2, 0.45, -1.5),
        (-3.2, 0.65, -1.5),
        (-4.8, 1.0, -1.5),
        (-9.0, 1.0, -1.0),
    ]
)
# The lowest knee lies under the first frequency: a decay too slow for the series to resolve.
LOWEST_KNEE = 0.3
KNEE_RATIO = 1.6
LOG_KNEE_SPREAD = 0.55 * math.log(KNEE_RATIO)
LOGIT_SHARE_SPREAD = 0.7


@dataclass(frozen=True)
class Relaxations:
    """Every relaxation of the catalogue, evaluated at the frequencies of the bands."""

    knee: Array  # (relaxations,)
    log_prior: Array  # (relaxations,)
    log_factor: Array  # (relaxations, bands), zero at zero frequency
    # (3, relaxations, bands): the change of log_factor with one spread of knee, floor and share.
    derivatives: Array


def catalogue(frequency: Array) -> Relaxations:
    """Evaluate the relaxations whose knees span `frequency`."""
    steps = math.ceil(math.log(1.5 * frequency[-1] / LOWEST_KNEE, KNEE_RATIO))
    knees = LOWEST_KNEE * KNEE_RATIO ** np.arange(steps, dtype=float)
    terms, log_priors = [], []
    for family in FAMILIES:
        positive = _factor_and_derivatives(family, frequency / knees[:, None])
        for sign, log_prior in ((1, family.log_prior), (-1, family.log_prior_negative)):
            if log_prior is not None:
                terms.append(sign * positive)
                log_priors.append(log_prior + np.tile(FLOORS[:, 2], steps))
    stacked = np.concatenate(terms, axis=1)
    knee = np.tile(np.repeat(knees, len(FLOORS)), len(terms))
    return Relaxations(knee, np.concatenate(log_priors), stacked[0], stacked[1:])


def _factor_and_derivatives(family: Family, u: Array) -> Array:
    """From u = frequency/knee, of shape (knees, bands), to shape (4, knees × floors, bands)."""
    share = family.share

    def decay(u: Array) -> Array:
        return (1 - share) * _lorentzian(u) + share * family.tail(u)

    u = u[:, None, :]
    floor, floor_spread = np.exp(FLOORS[:, :1]), FLOORS[:, 1:2]
    factor = floor + (1 - floor) * decay(u)
    by_knee = (1 - floor) * (decay(u / 1.001) - decay(u)) / 0.001 * LOG_KNEE_SPREAD
    by_floor = floor * (1 - decay(u)) * floor_spread
    by_share = (1 - floor) * (family.tail(u) - _lorentzian(u)) * share * (1 - share)
    terms = [np.log(factor), by_knee / factor, by_floor / factor]
    terms.append(by_share * LOGIT_SHARE_SPREAD / factor)
    return np.stack(terms).reshape(4, -1, u.shape[-1])
