"""Fit a model to a table, and predict from it."""

import html
import logging
from typing import Any

import pandas as pd

from kuboflow._api.refusals import PathLike, as_path, bad_paths_refused
from kuboflow._core.errors import InputError
from kuboflow._core.quantities import has_unit, parse_quantity
from kuboflow._fit import fitting, prediction
from kuboflow._fit.user_table import HEAVIEST, TableFits, fit_table
from kuboflow._report.fit_summary import as_text

_log = logging.getLogger("kuboflow")


class Fit:
    """One model, fitted to some states of one fluid. It comes from `kuboflow.fit`.

    Attributes:
        model: The model's name.
        formula: Its formula.
        property: The column of the transport table that `predict` gives, such as "viscosity".
        fluid: The fluid's name.
        subset: "all states", "in range" (of the model), or "density X" for one isochore.
        status: "ok", or "undetermined" if the states cannot fix the parameters.
        note: Why it is undetermined, and which states were left out.
        parameters: The fitted values by name, in SI or reduced units. Empty if undetermined.
        errors: Their standard errors, enlarged by √(χ²/ν) where that exceeds 1.
        covariance: Their covariance, as a DataFrame.
        chi2_reduced: χ²/ν. NaN if the fit is undetermined or the table has no errors.
        residuals: A row for each fitted state, with the columns of `fit_residuals.csv`.
    """

    __module__ = "kuboflow"

    def __init__(self, fit: fitting.Fit, table: TableFits) -> None:
        self._fit, self._table = fit, table
        solution = fit.solution
        self.model, self.formula = fit.model.name, fit.model.formula
        self.property = fit.model.coefficient
        self.fluid, self.subset, self.status, self.note = (
            fit.fluid,
            fit.subset,
            fit.status,
            fit.note,
        )
        self.parameters = dict(solution.values) if solution else {}
        self.errors = solution.errors if solution else {}
        names = list(self.parameters)
        self.covariance = pd.DataFrame(solution.covariance if solution else None, names, names)
        self.chi2_reduced = solution.chi2_reduced if solution else float("nan")
        self.residuals = fit.residuals().reset_index(drop=True)

    def predict(self, **state: Any) -> tuple[Any, Any]:
        """The transport coefficient that the model gives at a state, and its standard error.

        The error is that of the parameters. It does not cover what the model itself misses, and
        the logger "kuboflow" gets a warning for a state outside the fitted range.

        Args:
            **state: Columns of the transport table, such as `density` and `temperature`, as
                numbers or arrays in SI or reduced units. The fluid supplies what it knows: its
                constants, and what follows from its equation of state.

        Returns:
            The value of `property` and its error, in SI or reduced units and in the inputs' shape.

        Raises:
            InputError: The fit is undetermined, or the state lacks something that the model reads.
        """
        system = self._table.systems.get(self.fluid)
        return prediction.predict(self._fit, state, self._table.descriptions, system)

    def __repr__(self) -> str:
        return as_text([self._fit], [])

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(repr(self))}</pre>"


def _positive(given: str | float, kind: str) -> float:
    flag = f"--{kind.replace('_', '-')}"
    try:
        value = parse_quantity(given, "molar_mass" if kind == "molar_mass" else "temperature")
    except ValueError as error:
        raise InputError(f"{flag}: {error}.") from None
    if value <= 0:
        raise InputError(f"{flag} is {given}. Give a value above zero.")
    if kind == "molar_mass" and value > HEAVIEST and not has_unit(given):
        raise InputError(f"A molar mass of {value:g} is read as kg/mol. Write '{value:g} g/mol'.")
    return value


@bad_paths_refused()
def fit_with_notes(
    table: pd.DataFrame | PathLike,
    model: str,
    fluid: PathLike | None,
    **constants: str | float | None,
) -> TableFits:
    source = table if isinstance(table, pd.DataFrame) else as_path(table, "table")
    given = {name: _positive(value, name) for name, value in constants.items() if value is not None}
    return fit_table(source, str(model), None if fluid is None else str(fluid), given)


def fit(
    table: pd.DataFrame | PathLike,
    model: str,
    fluid: PathLike | None = None,
    *,
    molar_mass: str | float | None = None,
    melting_temperature: str | float | None = None,
) -> list[Fit]:
    """Fit a transport model to a table of states, by weighted least squares.

    Args:
        table: A DataFrame or the path of a table, with columns named as in the transport table.
            Headers may carry units, as in "viscosity (mPa s)". Bare numbers are SI or reduced.
        model: Such as "kaptay", "meyer", "rosenfeld" or "stokes-einstein". A name also selects
            its variants.
        fluid: A bundled fluid or a fluid file, which gives the constants. If the table has
            several fluids, it picks one.
        molar_mass: In kg/mol, or as text with a unit. It replaces the fluid's.
        melting_temperature: In K, or as text with a unit. It replaces the fluid's.

    Returns:
        A fit for each variant and fluid. Where only some states lie in a model's stated range,
        the fit to those comes before the fit to all.

    Raises:
        InputError: The table cannot be read, or lacks what the model needs.
    """
    constants = {"molar_mass": molar_mass, "melting_temperature": melting_temperature}
    found = fit_with_notes(table, model, fluid, **constants)
    for note in found.notes:
        _log.log(logging.WARNING if note.startswith("Note") else logging.INFO, "%s", note)
    return [Fit(one, found) for one in found.fits]
