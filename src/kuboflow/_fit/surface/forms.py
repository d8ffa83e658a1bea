"""The forms that a surface may have, drawn by how well each predicts the states.

A form's weight is its marginal likelihood: the product of its predictions of each state from those
before it, which is cross-validation over every size of the held-out set.
"""

from statistics import NormalDist
from typing import Any

import numpy as np

from kuboflow._fit.surface.evaluation import Smoother, covariance_of_values

Arrays = dict[str, np.ndarray]
_WALKERS = 32
_STEPS = 60
_MOST_JUDGES = 120  # states that weigh the forms, at a cost that goes as their cube
_FEW_FORMS = 400  # With more states than this, a quarter of the forms is kept.
_FALSE_ALARMS = 0.02  # the chance that any sound state of a surface is called off it
_MOST_STRAYS = 3


def _forms(draws: np.ndarray, axes: Arrays, noise: float) -> Arrays:
    """The prior, as a map from standard normal numbers. `noise` is the states' typical error."""
    power, length, growth, normal = np.split(draws[:, 5:], 4, axis=1)
    smooth = np.exp(0.8 * np.minimum(draws[:, 0], 4))
    power = axes["usual_power"] + 0.7 * power
    # Stated errors usually explain the scatter, but may be far too small.
    beyond = -2.5 + 1.3 * draws[:, 2] + 0.7 * np.maximum(draws[:, 2] - 1, 0) ** 3
    scatter = np.log(noise) + beyond if noise else -4 + 2 * draws[:, 2]
    return {
        "smooth": smooth,
        "rough": smooth * np.exp(np.minimum(-3 + 2 * draws[:, 1], 3)),
        "scatter": 1e-5 + np.exp(np.minimum(scatter, 1)),
        "power": np.where(np.abs(power) < 1e-6, 1e-6, power),
        "length": np.maximum(np.exp(0.3 + 0.7 * length), 0.15),
        "growth": np.clip(1.2 * growth, -5, 5),
        "crease": np.exp(np.minimum(-3 + 2.5 * draws[:, 3], 2.5)),
        "normal": normal / np.linalg.norm(normal, axis=1, keepdims=True),
        "offset": 0.3 * draws[:, 4],
    }


def _log_likelihood(forms: Arrays, axes: Arrays, data: Arrays) -> np.ndarray:
    """With the values as a last row, one factorisation also gives their whitened residuals."""
    count, index = len(data["values"]), np.arange(len(data["values"]))
    matrix = np.full((len(forms["smooth"]), count + 1, count + 1), 1e30)
    matrix[:, :-1, :-1] = covariance_of_values(data["places"], data["errors"], axes, forms)
    matrix[:, -1, :-1] = matrix[:, :-1, -1] = data["values"]
    factor = np.linalg.cholesky(matrix)
    return -0.5 * (factor[:, -1, :-1] ** 2).sum(1) - np.log(factor[:, index, index]).sum(1)


def _draw_forms(axes: Arrays, data: Arrays) -> Arrays:
    """Sequential Monte Carlo from the prior to the posterior, with a fixed seed."""
    rng, total = np.random.default_rng(0), len(data["values"])
    judges = rng.permutation(total)[:_MOST_JUDGES]
    data, noise = {name: data[name][judges] for name in data}, float(np.median(data["errors"]))

    def score(draws: np.ndarray) -> np.ndarray:
        return _log_likelihood(_forms(draws, axes, noise), axes, data)

    draws = rng.standard_normal((8 * _WALKERS, 5 + 4 * data["places"].shape[1]))
    scores = np.concatenate([score(part) for part in np.split(draws, 8)])
    heat, steps = 0.0, 0
    while steps < _STEPS or heat < 1:
        if heat < 1 and steps % 4 == 0:
            rises = (1 - heat) * 0.7 ** np.arange(60)
            weights = np.exp(rises[:, None] * (scores - scores.max()))
            enough = weights.sum(1) ** 2 / (weights**2).sum(1) >= 0.6 * _WALKERS
            chosen = int(np.argmax(enough))
            heat = heat + rises[chosen] if chosen else 1.0
            share = np.cumsum(weights[chosen] / weights[chosen].sum())
            kept = np.searchsorted(share, (np.arange(_WALKERS) + 0.5) / _WALKERS)
            draws, scores = draws[kept], scores[kept]
            steps = min(steps, _STEPS // 2)
        # Differences between walkers have the shape of the distribution: ter Braak (2006).
        jump = draws[rng.permutation(_WALKERS)] - draws[rng.permutation(_WALKERS)]
        jump += 0.2 * rng.standard_normal(draws.shape)
        trial = draws + 0.7 * jump * (rng.random(draws.shape) < 0.4)
        tried = score(trial)
        gain = heat * (tried - scores) - 0.5 * ((trial**2).sum(1) - (draws**2).sum(1))
        taken = np.log(rng.random(_WALKERS)) < gain
        draws[taken], scores[taken] = trial[taken], tried[taken]
        steps += 1
    return _forms(draws[:: 4 if total > _FEW_FORMS else 1], axes, noise)


def left_out(smoother: Smoother) -> tuple[np.ndarray, np.ndarray]:
    """Each value less what the other states predict for it, and the standard error of that.

    Rasmussen and Williams, Eq. (5.12).
    """
    whitening = smoother.whitening
    precision = (whitening**2).sum(axis=1)
    misses = (whitening.mT @ (whitening @ smoother.values)[:, :, None])[:, :, 0] / precision
    return misses.mean(axis=0), np.sqrt((1 / precision).mean(axis=0) + misses.var(axis=0))


def stray_limit(count: int) -> float:
    """In standard errors, how far off one of `count` states must lie to be flagged."""
    return max(3.0, NormalDist().inv_cdf(1 - _FALSE_ALARMS / 2 / count))


def _reaches(places: np.ndarray) -> np.ndarray:
    """How far from each state its neighbours on all sides are."""
    distances = np.sort(np.linalg.norm(places[:, None] - places, axis=2), axis=1)
    copies = (distances < 1e-9).sum(axis=1)
    last = np.minimum(copies + 2 * places.shape[1] - 1, len(places) - 1)
    return distances[np.arange(len(places)), last]


def smooth(
    axes: Arrays, places: np.ndarray, values: np.ndarray, errors: np.ndarray
) -> tuple[dict[str, Any], np.ndarray, np.ndarray]:
    """The data of a `Smoother`, and `left_out` of it.

    A state far from what the others predict may be a bad run, or the only sign of a sharp feature.
    So it loses its weight, and the band near it widens to take it in.
    """
    count, limit = len(values), stray_limit(len(values))
    blank = {"axes": axes, "reaches": _reaches(places)}
    blank |= dict.fromkeys(("misses", "shared"), np.zeros(count))

    def fitted(ignored: np.ndarray) -> tuple[dict[str, Any], np.ndarray, np.ndarray]:
        data = {"places": places, "values": values, "errors": errors}
        forms = _draw_forms(axes, {name: column[~ignored] for name, column in data.items()})
        found = blank | data | {"forms": forms, "errors": np.where(ignored, 1e3, errors)}
        miss, doubt = left_out(Smoother(found))
        if ignored.any():
            noise = errors**2 + np.mean(forms["scatter"] ** 2)
            predicted = np.sqrt(Smoother(found).at(places)[1] ** 2 + noise)
            doubt = np.where(ignored, predicted, doubt)
        return found, miss, doubt

    strays = np.zeros(count, bool)
    found, miss, doubt = fitted(strays)
    for _ in range(min(_MOST_STRAYS, count // 6)):
        scores = np.where(strays, 0, np.abs(miss / doubt))
        # Among few states, forms that have seen a stray one bend to excuse it.
        if scores.max() < min(limit, 0.6 * np.sqrt(count)):
            break
        suspects = strays | (np.arange(count) == scores.argmax())
        trial = fitted(suspects)
        if np.abs(trial[1] / trial[2])[scores.argmax()] < limit:
            break
        strays, (found, miss, doubt) = suspects, trial
    unexplained = np.sqrt(np.maximum(miss**2 - (2.5 * doubt) ** 2, 0))
    return found | {"misses": np.where(strays, np.abs(miss), unexplained)}, miss, doubt
