"""The fits as typeset tables."""

from typing import Any

import numpy as np
import pandas as pd

from kuboflow._fit.fitting import Fit
from kuboflow._fit.isochores import density_law_table, isochore_table
from kuboflow._fit.models import MODELS
from kuboflow._fit.tables import FITTED, identity
from kuboflow._report.data import StudyData
from kuboflow._report.outputs import Outputs
from kuboflow._report.tables import format_number, readable

_SI = "Real fluids are in SI, model fluids in reduced units."


def _summary(fits: list[Fit]) -> pd.DataFrame:
    """A line for each determined fit, and one under it for each published set."""
    rows = []
    for fit in fits:
        if not fit.solution:
            continue
        rows.append(
            identity(fit)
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
    failed = [identity(fit) | {"reason": fit.note} for fit in fits if not fit.solution]
    rows = pd.DataFrame(failed + unfitted)
    if rows.empty:
        return rows
    models = rows.groupby(["fluid", "subset", "reason"], sort=False)["model"].agg(", ".join)
    return models.reset_index()[["model", "fluid", "subset", "reason"]]


def typeset_fits(results: StudyData, outputs: Outputs) -> None:
    fits = results.fits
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
    outputs.typeset(
        "isochores",
        readable(isochores),
        f"η = (A T² + C) exp(B/T) on each isochore, and its minimum if the states span it. {_SI}",
    )
    outputs.typeset(
        "isochore_laws",
        readable(density_law_table(isochores)),
        f"A = αA/ρ² + βA, B = αB/ρ² + βB and C = αC + βC ρ, fitted to the isochores. {_SI}",
    )
