"""The surfaces as bands in figures, as a typeset table, and as warnings."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from kuboflow._fit.surface.evaluation import scaled, unscaled
from kuboflow._fit.surface.fitting import FittedSurface
from kuboflow._report.data import StudyData
from kuboflow._report.outputs import Outputs
from kuboflow._report.quantities import show, state_name
from kuboflow._report.tables import readable

_WIDTH = 1.96  # standard errors, for 95%
_POINTS = 80  # along a band
_HEADERS = {
    **{name: name for name in ("fluid", "property", "variables", "states")},
    "median_error": "typical error (%)",
    "largest_error": "largest error (%)",
    "noise": "noise (%)",
    "held_out": "held out (%)",
    "states_off": "states off",
    "note": "note",
}


def surface_through(results: StudyData, rows: pd.DataFrame, quantity: str) -> FittedSurface | None:
    """The determined surface that most of these states belong to."""
    own = (x for x in results.surfaces if x.data and x.quantity == quantity)
    return next((x for x in own if rows.index.isin(x.states.index).sum() > 1), None)


def draw_band(axes: Axes, surface: FittedSurface, rows: pd.DataFrame, x: str, colour: Any) -> bool:
    """Along the path that `rows` trace. Returns whether the surface holds anywhere on it."""
    variables, rows = surface.variables, rows.drop_duplicates(x)
    between = max(2, _POINTS // len(rows))
    steps = np.linspace(0, len(rows) - 1, between * (len(rows) - 1) + 1)

    def along(values: Any) -> np.ndarray:
        return np.interp(steps, np.arange(len(rows)), values)

    places = scaled(rows[variables.names].to_numpy(float), variables.axes)
    points = unscaled(np.column_stack(list(map(along, places.T))), variables.axes)
    value, error = surface.evaluate(points)
    abscissa = points[:, variables.names.index(x)] if x in variables.names else along(rows[x])
    si, reach = rows["si"].iloc[0], np.exp(_WIDTH * error / value)
    abscissa, value = show(x, abscissa, si), show(surface.quantity, value, si)
    axes.fill_between(abscissa, value / reach, value * reach, color=colour, alpha=0.2, linewidth=0)
    axes.plot(abscissa, value, color=colour, linewidth=0.7)
    return bool(np.isfinite(value).any())


def states_off(surface: FittedSurface) -> pd.DataFrame:
    """The derived rows of the states that lie off it, with how far."""
    found = surface.residuals.query("off")
    return surface.states.loc[found.index].join(found[["held_out", "held_out_err"]])


def surface_warnings(results: StudyData) -> Iterator[str]:
    for surface in (surface for surface in results.surfaces if surface.data):
        for row in states_off(surface).itertuples():
            yield (
                f"The {surface.quantity.replace('_', ' ')} of {state_name(row)} lies "
                f"{abs(row.held_out):.1f} ± {row.held_out_err:.1f}% "
                f"{'above' if row.held_out > 0 else 'below'} what the other states predict, so the "
                "surface is less certain there. Run it with another `seed`, or add states near it."
            )


def typeset_surfaces(results: StudyData, outputs: Outputs) -> None:
    table = pd.DataFrame(surface.summary() for surface in results.surfaces)
    for name in table.select_dtypes(float).columns.difference(["states_off"]):
        table[name] = [float(f"{value:.2g}") for value in table[name]]
    if len(table):
        table["property"] = table["property"].str.replace("_", " ")
    caption = (
        "Smooth surfaces through the states. Their standard errors, at and between the states, "
        "include the doubt about their form and about the size of the box. The noise is the rms "
        "statistical error of the states, and held out is the rms miss of a state by what the "
        "others predict."
    )
    outputs.typeset("surfaces", readable(table, _HEADERS), caption)
