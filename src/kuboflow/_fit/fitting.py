"""Fits of the registered models to a derived table, one fluid at a time.

A fit minimises Σ [ln(measured/predicted)/σ]², because a run's error is proportional to its value.
σ combines the relative error of the measurement with those that uncertain inputs, such as a
simulated excess entropy, give the prediction.
"""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pandas as pd

from kuboflow._fit.derived import size_doubt
from kuboflow._fit.parts import ALL_STATES, fluids_for, parts, series
from kuboflow._fit.registry import ISOCHORE, Model
from kuboflow._fit.regression import Solution, UndeterminedError, Values, solve
from kuboflow._fit.selection import exclusions, usable

IN_RANGE = "in range"


class ModelData:
    """The columns that one model reads, as arrays."""

    def __init__(self, model: Model, states: pd.DataFrame) -> None:
        self.model = model
        self.columns = {n: states[n].to_numpy(float) for n in (model.quantity, *model.inputs)}
        self.measured = self.columns[model.quantity]
        errors = states.reindex(columns=[f"{name}_err" for name in self.columns]).to_numpy(float).T
        self.relative_error = errors[0] / self.measured
        self.weighted = bool(np.all((self.relative_error > 0) & np.isfinite(self.relative_error)))
        self.input_errors = {
            name: np.nan_to_num(error)
            for name, error in zip(model.inputs, errors[1:], strict=True)
            if (error > 0).any()
        }

    def start(self) -> Values:
        typical = {name: float(np.median(column)) for name, column in self.columns.items()}
        guess = self.model.start(self.columns if self.model.starts_from_columns else typical)
        return {name: guess[name] for name in self.model.parameters}

    def predicted(self, values: Values) -> np.ndarray:
        with np.errstate(all="ignore"):
            return self.model.predict(self.columns, values)

    def deviations(self, values: Values) -> np.ndarray:
        """ln(measured/predicted); not finite where the prediction is not positive."""
        with np.errstate(all="ignore"):
            return np.log(self.measured / self.predicted(values))

    def sigma(self, values: Values) -> np.ndarray:
        """The standard error of each deviation."""
        variance = self.relative_error**2
        for name, error in self.input_errors.items():
            with np.errstate(all="ignore"):
                above, below = (
                    self.model.predict(self.columns | {name: self.columns[name] + step}, values)
                    for step in (0.05 * error, -0.05 * error)
                )
                variance = variance + (10 * np.log(above / below)) ** 2
        return np.sqrt(variance)

    def residuals(self, values: Values) -> np.ndarray:
        deviations = self.deviations(values)
        return deviations / self.sigma(values) if self.weighted else deviations


@dataclass(frozen=True)
class ModelFit:
    """One model on some states of one fluid. `solution` is None if they cannot determine it."""

    model: Model
    fluid: str
    subset: str
    states: pd.DataFrame
    solution: Solution | None
    notes: list[str]
    left_out: dict[str, int] = field(default_factory=dict)  # The number of states, by reason.

    @property
    def status(self) -> str:
        return "ok" if self.solution else "undetermined"

    @property
    def note(self) -> str:
        return "; ".join([*self.notes, *left_out_note(self.left_out)])

    @property
    def published(self) -> dict[str, Values]:
        return self.model.published_for(self.states)

    def parameter(self, name: str) -> tuple[float, float]:
        """A parameter and its standard error; NaN if undetermined."""
        if not self.solution:
            return np.nan, np.nan
        return self.solution.values[name], self.solution.errors[name]

    @property
    def derived(self) -> dict[str, tuple[float, float]]:
        """What follows from the parameters, with its standard error."""
        found = {
            name: self.solution.propagate(partial(function, self.states))
            for name, function in self.model.derived.items()
            if self.solution
        }
        return {n: (float(x), float(error)) for n, (x, error) in found.items() if np.isfinite(x)}

    @property
    def estimates(self) -> dict[str, tuple[float, float]]:
        """The parameters and what is `derived` from them."""
        return {name: self.parameter(name) for name in self.model.parameters} | self.derived

    def unit(self, name: str) -> str:
        return self.model.units.get(name, "") if self.states["si"].all() else ""

    def scatter(self, values: Values | None = None) -> float:
        """The root-mean-square deviation in per cent, from the fit or from other parameters."""
        values = values or (self.solution.values if self.solution else None)
        return (
            rms_percent(ModelData(self.model, self.states).deviations(values)) if values else np.nan
        )

    def residuals(self) -> pd.DataFrame:
        """Each state's measured and fitted value, their deviation in per cent, and over σ."""
        if not self.solution:
            return pd.DataFrame()
        sample, values = ModelData(self.model, self.states), self.solution.values
        ratio = np.exp(sample.deviations(values))
        return self.states[["state", "density", "temperature"]].assign(
            measured=sample.measured,
            fitted=sample.predicted(values),
            deviation=100 * (ratio - 1),
            deviation_err=100 * ratio * sample.sigma(values),
            normalised=sample.residuals(values) if sample.weighted else np.nan,
        )

    def fitted_states(self) -> pd.DataFrame:
        """`states`, with the fitted value and the deviation of each; NaN if undetermined."""
        return self.states.join(
            self.residuals().reindex(columns=["fitted", "deviation", "deviation_err"])
        )


def left_out_note(counts: dict[str, int]) -> list[str]:
    reasons = ", ".join(f"{count} {reason}" for reason, count in counts.items())
    return [f"left out: {reasons}"] if reasons else []


def rms_percent(deviations: np.ndarray) -> float:
    return 100 * float(np.sqrt(np.mean(np.square(deviations))))


def fit_states(model: Model, states: pd.DataFrame, subset: str = ALL_STATES) -> ModelFit:
    """Fit one set of parameters to the usable rows of `states`, which are of one fluid."""
    fluid = states["fluid"].iloc[0] if len(states) else ""
    states = states[usable(states, model.quantity, model.inputs)]
    sample = ModelData(model, states)
    try:
        if states.empty:
            raise UndeterminedError("no fluid state has the values that it needs")
        solution = solve(sample.residuals, sample.start(), len(states), weighted=sample.weighted)
        if sample.weighted and (doubt := size_doubt(states, model.coefficient)).any():
            solution = solution.allowing_for(
                sample.residuals, doubt / sample.sigma(solution.values)
            )
        for name, why in model.crucial.items():
            if not solution.errors[name] < solution.values[name]:
                raise UndeterminedError(f"{name} is not fixed, since {why}")
    except UndeterminedError as reason:
        return ModelFit(model, fluid, subset, states, None, [str(reason)])
    notes = []
    if not sample.weighted:
        lacking = np.sum(~(sample.relative_error > 0))
        notes.append(f"equal relative weights, as {lacking} of {len(states)} values have no error")
    if loose := [n for n, error in solution.errors.items() if error > abs(solution.values[n])]:
        notes.append(f"error larger than the value: {', '.join(loose)}")
    if unconverged := (states["status"] == "unconverged").sum():
        notes.append(f"includes {unconverged} unconverged")
    return ModelFit(model, fluid, subset, states, solution, notes)


def _fit_fluid(
    model: Model, fluid: str, states: pd.DataFrame, excluded: pd.Series
) -> list[ModelFit]:
    if model.lacking(states):
        return []
    present = states[[model.quantity, *model.inputs]].notna()
    reasons = excluded.mask((excluded == "") & ~present.all(axis=1), "without the values needed")
    reasons = reasons.mask(
        (reasons == "") & ~usable(states, model.quantity, model.inputs), "too uncertain"
    )
    reasons = reasons.mask((reasons == "") & ~model.can_describe(states), "outside the range")

    def fit(subset: str, rows: pd.DataFrame, why: pd.Series) -> ModelFit:
        left_out = dict(Counter(why[why != ""]))
        return replace(fit_states(model, rows, subset), fluid=fluid, left_out=left_out)

    used = states[reasons == ""]
    groups = parts(model, used)
    if model.along is ISOCHORE and not groups:
        note = f"no isochore has {len(model.parameters) + 1} temperatures"
        return [ModelFit(model, fluid, "isochores", used[:0], None, [note])]
    if model.along and (model.one_line or ALL_STATES not in groups):
        whole = series(model.along, states)
        return [
            fit(name, rows, reasons[whole.get(name, rows).index]) for name, rows in groups.items()
        ]
    inside = model.in_range(used)
    fits = [fit(ALL_STATES, used, reasons)]
    if inside.any() and not inside.all():
        why = reasons.mask((reasons == "") & ~model.in_range(states), "outside the range")
        fits.insert(0, fit(IN_RANGE, used[inside], why))
    return fits


def fit_models(models: Iterable[Model], table: pd.DataFrame) -> list[ModelFit]:
    """Every model on every fluid of a derived table that has the model's columns.

    Where only some states are in a model's stated range, it is fitted to those, then to all.
    """
    excluded = exclusions(table)
    return [
        fit
        for model in models
        for fluid, states in fluids_for(model, table).items()
        for fit in _fit_fluid(model, fluid, states, excluded[states.index])
    ]
