"""Weighted least squares that refuses what the data cannot determine."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

# Singular values below this share of the largest are the noise of a numerical Jacobian.
_SINGULAR = 1e-7
_STEP = 1e-5
Values = Mapping[str, float]


class UndeterminedError(Exception):
    """The data cannot fix the parameters. The message says why."""


@dataclass(frozen=True)
class Solution:
    """Parameters and their covariance, in the order of `values`."""

    values: dict[str, float]
    covariance: np.ndarray
    chi2_reduced: float  # NaN if the data had no errors.

    @property
    def errors(self) -> dict[str, float]:
        return dict(zip(self.values, map(float, np.sqrt(np.diag(self.covariance))), strict=True))

    def columns(self) -> dict[str, float]:
        """Each parameter X and its X_err, for a table."""
        parts = {"": self.values, "_err": self.errors}
        return {name + end: part[name] for name in self.values for end, part in parts.items()}

    def allowing_for(
        self, residuals: Callable[[Values], np.ndarray], shift: np.ndarray
    ) -> "Solution":
        """With the doubt about one error that would shift all residuals together, by this much."""
        moved = minimise(lambda values: residuals(values) + shift, self.values, self.values)[0]
        step = np.subtract([*moved.values()], [*self.values.values()])
        return replace(self, covariance=self.covariance + np.outer(step, step))

    def propagate(self, function: Callable[..., Any]) -> tuple[Any, Any]:
        """A function of the parameters, and its standard error to first order."""
        steps = {name: 1e-3 * error or 1e-300 for name, error in self.errors.items()}
        value = function(**self.values)
        gradient = np.array(
            [
                (function(**self.values | {name: self.values[name] + step}) - value) / step
                for name, step in steps.items()
            ]
        )
        variance = np.einsum("i...,ij,j...->...", gradient, self.covariance, gradient)
        return value, np.sqrt(np.abs(variance))


def minimise(
    residuals: Callable[[Values], np.ndarray], start: Values, scale: Values
) -> tuple[dict[str, float], np.ndarray]:
    """The parameters of least squared residual, and (JᵀJ)⁻¹.

    `scale` gives each parameter's non-zero order of magnitude; those of one model span 20 decades.
    """
    from scipy.optimize import least_squares

    names = list(start)
    sizes = np.abs([scale[name] for name in names])

    def scaled(point: np.ndarray) -> np.ndarray:
        # A trial step may overflow or predict a negative value: make it a very bad fit.
        with np.errstate(all="ignore"):
            values = residuals(dict(zip(names, point * sizes, strict=True)))
        return np.where(np.isfinite(values), values, 1e30)

    first = np.array([start[name] for name in names]) / sizes
    if len(scaled(first)) < len(names):
        raise UndeterminedError("there are fewer states than parameters")
    result = least_squares(scaled, first, method="lm", xtol=1e-13, ftol=1e-13, max_nfev=2000)
    steps = _STEP * np.maximum(np.abs(result.x), 1e-3)
    jacobian = np.transpose(
        [scaled(result.x + step) - scaled(result.x - step) for step in np.diag(steps)]
    ) / (2 * steps)
    if not result.success or max(np.abs(result.fun).max(), np.abs(jacobian).max()) >= 1e29:
        raise UndeterminedError("the fit does not converge")
    norms = np.linalg.norm(jacobian, axis=0)
    _, singular, directions = np.linalg.svd(
        jacobian / np.where(norms > 0, norms, 1), full_matrices=False
    )
    if singular[-1] <= _SINGULAR * singular[0]:
        tied = [n for n, share in zip(names, directions[-1], strict=True) if abs(share) > 0.01]
        raise UndeterminedError(f"the states do not vary enough to fix {', '.join(tied)}")
    spread = directions.T / singular * (sizes / norms)[:, None]
    return dict(zip(names, map(float, result.x * sizes), strict=True)), spread @ spread.T


def solve(
    residuals: Callable[[Values], np.ndarray], start: Values, count: int, *, weighted: bool = True
) -> Solution:
    """Fit `count` residuals, each divided by its standard error if `weighted`.

    The covariance is multiplied by the reduced χ² where that exceeds 1, so that a model which
    misses the data does not claim sharp parameters. Without weights the scatter alone sets it.
    """
    if count <= len(start):
        raise UndeterminedError(f"it needs at least {len(start) + 1} states, and has {count}")
    values, covariance = minimise(residuals, start, start)
    chi2 = float(np.sum(residuals(values) ** 2) / (count - len(start)))
    if weighted:
        return Solution(values, covariance * max(chi2, 1), chi2)
    return Solution(values, covariance * chi2, np.nan)
