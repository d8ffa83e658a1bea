"""Which runs to extend, and by how much, to make surfaces precise everywhere at the least cost."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from kuboflow._fit.surface.fitting import FittedSurface
from kuboflow._properties.shared.sample import THEORY_ROOM

_AIM = 0.97  # of the precision asked for, or the last passes would be many and small
_MOST_GROWTH = 3.0  # of a run in one pass, since the forms change with what it shows
_LEAST_GROWTH = 1.1
_REWEIGHTINGS, _ITERATIONS = 6, 100


def _supposing(surface: FittedSurface, errors: pd.Series, *, values: bool = False) -> FittedSurface:
    """The same forms if the states had these relative errors, and none lay off the surface.

    Without `values` the forms cannot disagree, as they would over noise that they trust too much.
    """
    assert surface.data
    pieces = []
    for piece in surface.data["pieces"]:
        own = errors[surface.variables.states["state"].iloc[piece["rows"]]].to_numpy()
        own, before = own / piece["spread"], np.array(piece["errors"])
        # The prior ties the scatter to the typical error.
        scatter = np.array(piece["forms"]["scatter"]) * np.median(own) / np.median(before)
        changes = {"errors": own, "misses": 0 * own, "forms": piece["forms"] | {"scatter": scatter}}
        pieces.append(piece | changes | ({} if values else {"values": 0 * own}))
    return replace(surface, data=surface.data | {"pieces": pieces})


def _variance(surface: FittedSurface, points: np.ndarray) -> np.ndarray:
    """The part that longer runs reduce."""
    return np.nan_to_num(surface.evaluate.parts(points)[1], nan=1) ** 2


class _Need:
    """What one surface lacks."""

    def __init__(self, surface: FittedSurface, precision: float) -> None:
        self.surface, self.errors, points = surface, surface.noise, surface.probes
        states, shared = self.errors.index, np.nan_to_num(surface.evaluate.parts(points)[2])
        goal = precision**2 - np.minimum(shared**2, THEORY_ROOM * precision**2)
        now = _variance(_supposing(surface, self.errors, values=True), points)
        allowed = _AIM**2 * goal * _variance(_supposing(surface, self.errors), points) / now
        # What every state at that precision would not mend is a want of states, and not of runs.
        each = pd.Series(np.sqrt(goal[: len(states)]), states)
        kept = _variance(_supposing(surface, each), points) <= allowed
        kept[: len(states)] = True
        self.points, self.allowed = points[kept], allowed[kept]
        self.is_met = bool((now <= goal)[kept].all())
        # Near a state that the others do not foretell, the band is as wide as the miss.
        misses = [x.misses * piece["spread"] for x, piece in surface.evaluate.pieces]
        self.suspects = states[np.concatenate(misses) > precision / 3]

    def demands(self, growth: pd.Series) -> pd.DataFrame:
        """Σ a/f ≤ 1 at each probe (rows), near these growths f. The rest falls with the noise."""
        growth = growth[self.errors.index]
        supposed = _supposing(self.surface, self.errors / np.sqrt(growth))
        shares = supposed.variance_shares(self.points)
        excess = _variance(supposed, self.points) / self.allowed / shares.sum(axis=1)
        return pd.DataFrame(shares * excess[:, None], columns=growth.index) * growth


def _cheapest(demands: np.ndarray, costs: np.ndarray, room: np.ndarray) -> np.ndarray:
    """The least Σ c f subject to Σ a/f ≤ 1 in each row, which is at f = √(Σ λ a/c).

    The multipliers λ are found by raising those of the rows that miss, and lowering the others.
    """
    # A row that cannot be satisfied would draw all effort to states that hardly help it.
    demands = demands / np.maximum(1.05 * demands @ (1 / room), 1)[:, None]
    weights = np.full(len(demands), costs.sum() / len(demands))
    for _ in range(_ITERATIONS):
        growth = np.sqrt(weights @ demands / costs).clip(1, room)
        weights *= (demands @ (1 / growth)).clip(0.5, 2) ** 2
    return growth


def growths(
    surfaces: Iterable[FittedSurface], precision: float, costs: pd.Series, room: pd.Series
) -> pd.Series:
    """How many times as long each run should become, of those that should.

    All are by state. `costs` are of the runs so far, and `room` is the most that each may grow.
    """
    needs = [_Need(surface, precision) for surface in surfaces]
    growth, room = pd.Series(1.0, room.index), room.clip(lower=1)
    unmet = [need for need in needs if not need.is_met]
    for _ in range(_REWEIGHTINGS if unmet else 0):
        demands = pd.concat([need.demands(growth) for need in unmet]).fillna(0)
        states = demands.columns
        growth[states] = _cheapest(*(x.to_numpy() for x in (demands, costs[states], room[states])))
    for need in needs:
        growth[need.suspects] = np.maximum(growth[need.suspects], room[need.suspects].clip(upper=2))
    return growth[growth > _LEAST_GROWTH].clip(upper=_MOST_GROWTH)
