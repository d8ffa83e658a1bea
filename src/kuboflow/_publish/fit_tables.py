"""The fits as tables: parameters beside the published ones, covariances and residuals."""

from typing import Any

import numpy as np
import pandas as pd

from kuboflow._fit.fitting import Fit
from kuboflow._fit.isochores import density_law_table, isochore_table
from kuboflow._fit.models import MODELS
from kuboflow._publish.outputs import Outputs
from kuboflow._publish.results import Results
from kuboflow._publish.tables import format_number, readable

FITTED = "fitted"
_SI = "Real fluids are in SI, model fluids in reduced units."


def _identity(fit: Fit) -> dict[str, Any]:
    return {"model": fit.model.name, "fluid": fit.fluid, "subset": fit.subset}


def parameter_table(fits: list[Fit]) -> pd.DataFrame:
    """A row for each parameter of each fit, and for each published value beside it."""
    rows = []
    for fit in fits:
        shared = {"states": len(fit.states), "status": fit.status, "note": fit.note}
        chi2 = fit.solution.chi2_reduced if fit.solution else np.nan
        for source, values in ({FITTED: None} | fit.published).items():
            scatter = fit.scatter(values)
            for name in fit.model.parameters:
                value, error = (values[name], np.nan) if values else fit.parameter(name)
                rows.append(
                    _identity(fit)
                    | {"source": source, "parameter": name, "value": value, "value_err": error}
                    | {"unit": fit.unit(name), "chi2_reduced": np.nan if values else chi2}
                    | {"scatter": scatter}
                    | (shared | {"status": "", "note": ""} if values else shared)
                )
    return pd.DataFrame(rows)


def covariance_table(fits: list[Fit]) -> pd.DataFrame:
    return pd.DataFrame(
        _identity(fit)
        | {"first": first, "second": second, "covariance": fit.solution.covariance[row, column]}
        for fit in fits
        if fit.solution
        for row, first in enumerate(fit.model.parameters)
        for column, second in enumerate(fit.model.parameters)
    )


def residual_table(fits: list[Fit]) -> pd.DataFrame:
    blocks = {tuple(_identity(fit).values()): fit.residuals() for fit in fits if fit.solution}
    if not blocks:
        return pd.DataFrame()
    return pd.concat(blocks, names=["model", "fluid", "subset"]).droplevel(-1).reset_index()


def _summary(fits: list[Fit]) -> pd.DataFrame:
    """A line for each determined fit, and one under it for each published set."""
    rows = []
    for fit in fits:
        if not fit.solution:
            continue
        rows.append(
            _identity(fit)
            | {"states": str(len(fit.states)), "source": FITTED}
            | {"parameters": _listed(fit, fit.solution.values, fit.solution.errors)}
            | {"χ²/ν": _rounded(fit.solution.chi2_reduced), "rms (%)": _rounded(fit.scatter())}
            | {"note": fit.note}
        )
        rows += [
            {"source": source, "parameters": _listed(fit, values, {})}
            | {"rms (%)": _rounded(fit.scatter(values))}
            for source, values in fit.published.items()
        ]
    return readable(pd.DataFrame(rows))


def _rounded(value: float) -> str:
    return format_number(float(f"{value:.3g}"))


def _listed(fit: Fit, values: Any, errors: dict[str, float]) -> str:
    return ", ".join(
        f"{name}={format_number(values[name], errors.get(name, np.nan))}"
        for name in fit.model.parameters
    )


def _undetermined(fits: list[Fit], states: pd.DataFrame) -> pd.DataFrame:
    unfitted = [
        {"model": name, "fluid": fluid, "subset": "", "reason": f"no {', '.join(lacking)}"}
        for fluid, own in states.groupby("fluid", sort=False)
        for name, model in MODELS.items()
        if model.predicts and own[model.predicts].notna().any() and (lacking := model.lacking(own))
    ]
    failed = [_identity(fit) | {"reason": fit.note} for fit in fits if not fit.solution]
    rows = pd.DataFrame(failed + unfitted)
    if rows.empty:
        return rows
    models = rows.groupby(["fluid", "subset", "reason"], sort=False)["model"].agg(", ".join)
    return models.reset_index()[["model", "fluid", "subset", "reason"]]


def write_fit_tables(results: Results, outputs: Outputs) -> None:
    fits = results.fits
    outputs.csv("fits", parameter_table(fits))
    outputs.csv("fit_covariance", covariance_table(fits))
    outputs.csv("fit_residuals", residual_table(fits))
    used = [MODELS[name] for name in dict.fromkeys(fit.model.name for fit in fits)]
    formulas = pd.DataFrame(
        {"model": model.name, "formula": model.formula, "stated range": model.validity}
        | {"SI units": "; ".join(f"{name}: {unit}" for name, unit in model.units.items())}
        for model in used
    )
    outputs.typeset("models", formulas, "The models that were fitted.")
    outputs.typeset(
        "fits",
        _summary(fits),
        "Weighted fits beside the published parameters. Brackets hold the standard error of the "
        "last digits, enlarged by √(χ²/ν) where that exceeds 1. The rms is that of "
        f"ln(measured/predicted) over the same states. {_SI}",
    )
    outputs.typeset(
        "undetermined",
        _undetermined(fits, results.transport),
        "Fits that the states cannot determine, and models whose inputs a fluid lacks.",
    )
    isochores = isochore_table(fits)
    outputs.table(
        "isochores",
        isochores,
        f"η = (A T² + C) exp(B/T) on each isochore, and its minimum if the states span it. {_SI}",
    )
    outputs.table(
        "isochore_laws",
        density_law_table(isochores),
        f"A = αA/ρ² + βA, B = αB/ρ² + βB and C = αC + βC ρ, fitted to the isochores. {_SI}",
    )
