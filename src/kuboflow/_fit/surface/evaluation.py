"""A fitted surface at any state. This file needs only NumPy, since an export is a copy of it.

The logarithm of the property is a mixture of Gaussian processes, here called forms: Rasmussen and
Williams, Gaussian Processes for Machine Learning (2006), Eqs. (2.23), (2.24) and (4.17).
"""

from functools import cached_property
from typing import Any

import numpy as np

_AT_ONCE = 2_000_000  # numbers in one array
_SLACK = 1e-4  # of a cell, so that a state which is typed with few digits is still inside
LARGEST_ERROR = 0.5  # relative


def scaled(points: np.ndarray, axes: dict[str, np.ndarray]) -> np.ndarray:
    """Rows of variables, each on a scale from 0 to 1."""

    def spread(values: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):
            return np.where(axes["logarithmic"], np.log(values), values)

    low, high = spread(axes["low"]), spread(axes["high"])
    return (spread(points) - low) / (high - low)


def unscaled(places: np.ndarray, axes: dict[str, np.ndarray]) -> np.ndarray:
    low, high = axes["low"], axes["high"]
    ratio = np.divide(high, low, out=np.ones(len(low)), where=axes["logarithmic"])
    return np.where(axes["logarithmic"], low * ratio**places, low + places * (high - low))


def _warped(places: np.ndarray, axes: dict[str, np.ndarray], power: np.ndarray) -> np.ndarray:
    """Each variable to a form's own power, again from 0 to 1: Box and Cox's transformation."""
    span, places = axes["span"], np.clip(places, 0, 1)
    logarithm = np.where(axes["logarithmic"], places * span, np.log1p(places * np.expm1(span)))
    return np.expm1(power[:, None] * logarithm) / np.expm1(power * span)[:, None]


def _beyond_crease(places: np.ndarray, forms: dict[str, np.ndarray]) -> np.ndarray:
    return forms["normal"] @ (places - 0.5).T - forms["offset"][:, None]


def covariance(
    first: np.ndarray,
    second: np.ndarray | None,
    axes: dict[str, np.ndarray],
    forms: dict[str, np.ndarray],
) -> np.ndarray:
    """Of each form, between two sets of places; or with no `second`, the variance at the first.

    A form is a plane with a crease, an infinitely smooth part, and a rough part with one
    derivative. The last two may grow towards one corner.
    """

    def features(places: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        centred = _warped(places, axes, forms["power"]) - 0.5
        crease = (forms["crease"][:, None] * np.abs(_beyond_crease(places, forms)))[..., None]
        plane = np.concatenate([np.full_like(crease, 5), 5 * centred, crease], axis=2)
        return (
            plane,
            centred / forms["length"][:, None],
            np.exp(centred @ forms["growth"][..., None]),
        )

    smooth, rough = (forms[name][:, None, None] ** 2 for name in ("smooth", "rough"))
    plane, a, size = features(first)
    if second is None:
        return (plane**2).sum(axis=2) + (size**2 * (smooth + rough))[:, :, 0]
    other_plane, b, other_size = features(second)
    square = sum((a[:, :, None, i] - b[:, None, :, i]) ** 2 for i in range(a.shape[2]))
    distance = np.sqrt(3 * square)
    shape = smooth * np.exp(np.maximum(-0.5 * square, -50))
    shape += rough * (1 + distance) * np.exp(-distance)
    return plane @ other_plane.mT + size * shape * other_size.mT


def covariance_of_values(
    places: np.ndarray,
    errors: np.ndarray,
    axes: dict[str, np.ndarray],
    forms: dict[str, np.ndarray],
) -> np.ndarray:
    matrix, index = covariance(places, places, axes, forms), np.arange(len(places))
    # The last term keeps a matrix of exact values positive definite, in spite of rounding.
    least = 1e-13 * matrix[:, index, index].sum(axis=1, keepdims=True)
    matrix[:, index, index] += errors**2 + forms["scatter"][:, None] ** 2 + least
    return matrix


class Smoother:
    """Values at places, with the forms that describe them. All are in units of their spread."""

    def __init__(self, data: dict[str, Any]) -> None:
        self.axes, self.forms = (
            {name: np.array(values) for name, values in data[key].items()}
            for key in ("axes", "forms")
        )
        self.places, self.values, self.errors, self.misses = (
            np.array(data[key], float) for key in ("places", "values", "errors", "misses")
        )
        self.reaches, self.shared = (np.array(data[key], float) for key in ("reaches", "shared"))
        # If the values have no errors, their scatter is taken as noise, and else as ignorance.
        self.unexplained = self.forms["scatter"][:, None] ** 2 * self.errors.all()

    @cached_property
    def whitening(self) -> np.ndarray:
        """L⁻¹ of each form, where LLᵀ is the covariance of the values."""
        matrix = covariance_of_values(self.places, self.errors, self.axes, self.forms)
        return np.linalg.inv(np.linalg.cholesky(matrix))

    def _some(self, places: np.ndarray) -> tuple[np.ndarray, ...]:
        shares = covariance(places, self.places, self.axes, self.forms) @ self.whitening.mT
        means = (shares @ (self.whitening @ self.values)[:, :, None])[:, :, 0]
        within = covariance(places, None, self.axes, self.forms) - (shares**2).sum(axis=2)
        squares = ((places[:, None] - self.places) ** 2).sum(axis=2)
        # A real crease is not straight, and between the states nothing says where it runs.
        aside = _beyond_crease(places, self.forms) / self.reaches[squares.argmin(axis=1)]
        wander = self.forms["crease"][:, None] ** 2 * squares.min(axis=1) / 4
        within += wander * np.exp(-np.minimum(4 * aside**2, 50))
        # Near a state that the others cannot foretell, the surface may be off by as much.
        apart = squares / self.reaches**2
        missed = (self.misses**2 * np.exp(-np.minimum(4 * apart, 50))).max(axis=1)
        variance = (np.maximum(within, 0) + self.unexplained).mean(axis=0) + means.var(axis=0)
        near = (squares + 1e-9) ** -2
        return means.mean(axis=0), np.sqrt(variance + missed), near @ self.shared / near.sum(axis=1)

    def at(self, places: np.ndarray) -> tuple[np.ndarray, ...]:
        """The mean of the forms, and two standard errors.

        The first includes how much the forms differ. The second is the one that the states share.
        """
        size = len(places) * len(self.places) * len(self.forms["smooth"])
        parts = map(self._some, np.array_split(places, 1 + size // _AT_ONCE))
        return tuple(map(np.concatenate, zip(*parts, strict=True)))


def within(places: np.ndarray, corners: np.ndarray) -> np.ndarray:
    """Whether each place is in any of the simplices that have these corners."""
    inside = np.zeros(len(places), bool)
    for cell, inverse in zip(corners, np.linalg.inv(corners[:, 1:] - corners[:, :1]), strict=True):
        weights = (places - cell[0]) @ inverse
        inside |= (weights >= -_SLACK).all(axis=1) & (weights.sum(axis=1) <= 1 + _SLACK)
    return inside


class Evaluator:
    """A surface in pieces, one for each stretch of one phase."""

    def __init__(self, data: dict[str, Any]) -> None:
        self.axes = {name: np.array(values) for name, values in data["axes"].items()}
        self.pieces = [
            (Smoother(piece | {"axes": data["axes"]}), piece) for piece in data["pieces"]
        ]

    def parts(self, points: np.ndarray) -> np.ndarray:
        """The logarithm at each row of variables, and its two errors; NaN where it has none."""
        places = np.nan_to_num(scaled(points, self.axes), nan=-1, posinf=-1, neginf=-1)
        found = np.full((3, len(places)), np.nan)
        for smoother, piece in self.pieces:
            inside = within(places, smoother.places[piece["cells"]])
            found[:, inside] = piece["spread"] * np.array(smoother.at(places[inside]))
            found[0, inside] += piece["centre"]
        return np.where(found[1] < LARGEST_ERROR, found, np.nan)

    def __call__(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The value and its standard error."""
        logarithm, own, shared = self.parts(points)
        return np.exp(logarithm), np.exp(logarithm) * np.hypot(own, shared)
