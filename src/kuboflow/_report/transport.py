"""The measured coefficients as a typeset table and as figures, with the user's overlay."""

from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from kuboflow._fit.selection import having
from kuboflow._properties.base import PROPERTIES
from kuboflow._report import measurements, style
from kuboflow._report.data import StudyData
from kuboflow._report.outputs import Outputs, slug
from kuboflow._report.quantities import (
    COEFFICIENTS,
    axis_label,
    factor,
    header,
    quantity,
    shown,
    state_name,
)
from kuboflow._report.style import draw
from kuboflow._report.tables import readable

_MOST_FAMILIES = 14
_FEWEST_STATES = 3  # For a fluid to have a figure of its own.
_BARS = "Bars are one standard error."
OVERLAY_COLOUR = "#882255"
_OVERLAY_MARKERS = ("+", "x", "1", "2", "3", "4")


class Family(NamedTuple):
    """States that belong on one curve."""

    label: str
    rows: pd.DataFrame
    look: dict[str, Any]
    joined: bool = True


def held_at(name: str, value: float, si: bool) -> str:
    """The label of the states that share a density, a pressure or a temperature."""
    symbol, _, unit, per_si = quantity(name)
    return (
        f"{value * per_si:.5g} {unit.replace('³', '$^3$')}" if si else f"${symbol}$ = {value:.4g}"
    )


def families(states: pd.DataFrame, abscissa: str = "") -> tuple[str, list[Family]]:
    """One fluid's isochores, isobars or isotherms, whichever are fewer, and the abscissa."""
    grid = states[states["line"] == ""]
    given = "pressure" if grid["pressure"].notna().mean() > 0.5 else "density"
    if not abscissa:
        by_given = grid[given].nunique() <= grid["temperature"].nunique()
        abscissa = "temperature" if by_given else given
    fixed = given if abscissa == "temperature" else "temperature"
    groups = list(grid.groupby(fixed))
    if len(groups) > _MOST_FAMILIES or any(len(rows) > 2 for _, rows in groups):
        groups = [(value, rows) for value, rows in groups if len(rows) > 1]
    groups = groups if len(groups) <= _MOST_FAMILIES else []
    found = [
        Family(
            held_at(fixed, value, rows["si"].iloc[0]),
            rows,
            style.series(index, len(groups) if len(groups) > 4 else 0),
        )
        for index, (value, rows) in enumerate(groups)
    ]
    for line, rows in states[states["line"] != ""].groupby("line"):
        found.append(Family(style.plain(line), rows, {"color": "black", "marker": "*"}))
    rest = grid[~grid[fixed].isin([value for value, _ in groups])]
    if len(rest):
        look = {"color": style.GREY, "marker": "."} if found else style.series(0)
        found.append(Family("other states" if found else "simulation", rest, look, joined=False))
    return abscissa, [family._replace(rows=family.rows.sort_values(abscissa)) for family in found]


def draw_overlay(axes: Axes, overlay: pd.DataFrame, x: str, y: str) -> None:
    sources = list(dict.fromkeys(overlay["source"]))
    for source, rows in having(overlay, x, y).groupby("source", sort=False):
        marker = _OVERLAY_MARKERS[sources.index(source) % len(_OVERLAY_MARKERS)]
        draw(axes, rows, x, y, color=OVERLAY_COLOUR, marker=marker, ms=5, label=style.plain(source))


def widen_to_log(axes: Axes, which: str = "xy") -> None:
    """Make logarithmic each axis whose positive data span more than a factor of 15."""
    for name in which:
        low, high = getattr(axes.dataLim, f"interval{name}")
        if low > 0 and high > 15 * low:
            style.log_scale(axes, name)


def measured_in(states: pd.DataFrame, asked: Collection[str] = ()) -> list[str]:
    """The properties to draw: those `asked` for that have values, or else the coefficients."""
    present = [name for name in PROPERTIES if len(having(states, name))]
    wanted = [name for name in present if name in asked]
    return wanted or [name for name in present if name in COEFFICIENTS] or present


def _ionic(states: pd.DataFrame, name: str) -> str:
    return ", ionic only" if name == "conductivity" and states["metal"].any() else ""


def _draw_measured(axes: Axes, results: StudyData, states: pd.DataFrame, x: str, y: str) -> None:
    known = results.measurements[results.measurements["property"] == y]
    known = known[known.index.isin(states.index)]
    if len(known):
        rows = states.loc[known.index, [x, "si"]].assign(**{y: known["measured"].to_numpy()})
        draw(axes, rows, x, y, color="black", marker="x", ms=5, label="measured")


def _curves(
    results: StudyData, outputs: Outputs, name: str, x: str, curves: list[Family], subject: str
) -> None:
    states = pd.concat([family.rows for family in curves])
    overlay = results.overlay[results.overlay["fluid"].isin(states["fluid"])]
    si, measured = bool(states["si"].iloc[0]), measured_in(states, results.asked)
    measured += ["density"] * bool(states["pressure"].notna().all())
    figure, panels = style.new_panels(len(measured))
    for axes, y in zip(panels, measured, strict=True):
        for label, rows, look, joined in curves:
            if len(rows := having(rows, y)):
                line = "-" if joined else "none"
                draw(axes, rows, x, y, label=label, linestyle=line, linewidth=0.5, **look)
        draw_overlay(axes, overlay, x, y)
        _draw_measured(axes, results, states, x, y)
        axes.set(xlabel=axis_label(x, si), ylabel=axis_label(y, si) + _ionic(states, y))
        widen_to_log(axes, "xy" if x == "coupling" else "y")
    style.legend_above(figure, *panels, title=style.fluid_name(subject))
    outputs.figure(name, figure, f"Results for {subject}. {_BARS} Lines only guide the eye.")


def _placed_overlay(results: StudyData, states: pd.DataFrame) -> pd.DataFrame:
    """The overlay of these fluids. `position` is that of the state which a row is at, or NaN."""
    overlay = results.overlay[results.overlay["fluid"].isin(states["fluid"])]
    overlay = overlay.assign(position=np.nan)
    keys = ["density", "temperature"]
    for position, (_, state) in enumerate(states.iterrows()):
        given = overlay.reindex(columns=keys).to_numpy(float)
        there = np.isclose(given, state[keys].to_numpy(float), rtol=1e-4).all(axis=1)
        overlay.loc[there & (overlay["fluid"] == state["fluid"]), "position"] = position
    return overlay


def _single_states(results: StudyData, outputs: Outputs, units: str, states: pd.DataFrame) -> None:
    """Fluids with too few states for a curve, a state to a row."""
    si, measured = units == "SI", measured_in(states, results.asked)
    measured += ["density"] * bool(states["density_err"].notna().any())
    figure, panels = style.new_figure(1, len(measured), height=0.9 + 0.2 * len(states), sharey=True)
    figure.set_figwidth(style.PAGE_WIDTH)
    position, overlay = np.arange(len(states)), _placed_overlay(results, states)
    overlay["position"] += 0.25  # or its bars would hide ours
    for axes, name in zip(panels, measured, strict=True):
        value, error = (states.get(name + end, np.nan) * factor(name, si) for end in ("", "_err"))
        style.points(axes, value, position, x_error=error, label="simulation", **style.series(0))
        known = results.measurements[results.measurements["property"] == name]
        if len(known := known[known.index.isin(states.index)]):
            at = states.index.get_indexer(known.index)
            look: dict[str, Any] = {"color": "black", "marker": "x", "ms": 5, "label": "measured"}
            style.points(axes, known["measured"] * factor(name), at, **look)
        draw_overlay(axes, overlay, name, "position")
        axes.set_xlabel(axis_label(name, si) + _ionic(states, name))
        axes.margins(x=0.5 / len(states) + 0.05)
        axes.locator_params("x", nbins=3)
    names = [style.fluid_name(state_name(row)) for row in states.itertuples()]
    panels[0].set_yticks(position, names)
    panels[0].set_ylim(len(states) - 0.4, -0.6)
    if len(overlay) or results.measurements.index.isin(states.index).any():
        style.legend_above(figure, *panels)
    outputs.figure(f"states_{units.lower()}", figure, f"Results at single states. {_BARS}")


def draw_transport(results: StudyData, outputs: Outputs, drawn: Collection[str] = ()) -> None:
    """`drawn` names the states that another figure shows."""
    states = results.states
    states = states[states[measured_in(states)].notna().any(axis=1)]
    plasmas = states[states["plasma"]]
    if len(plasmas):
        curves = [
            Family(style.fluid_name(fluid), rows.sort_values("coupling"), style.series(index))
            for index, (fluid, rows) in enumerate(plasmas.groupby("fluid", sort=False))
        ]
        _curves(results, outputs, "plasmas", "coupling", curves, "plasmas")
    singles = []
    for fluid, rows in states.drop(plasmas.index).groupby("fluid", sort=False):
        if len(rows) >= _FEWEST_STATES or _placed_overlay(results, rows)["position"].hasnans:
            _curves(results, outputs, f"transport_{slug(fluid)}", *families(rows), fluid)
        else:
            singles.extend(rows.index[~rows["state"].isin(drawn)])
    for units, rows in states.loc[singles].groupby("units"):
        _single_states(results, outputs, units, rows)


def typeset_transport(results: StudyData, outputs: Outputs) -> None:
    table = results.transport
    names = ["pressure", "density", "temperature", "coupling", *COEFFICIENTS, "friction"]
    names += ["excess_entropy", "thermodynamic_factor"]
    headers = {"fluid": "fluid", "label": "label"} | {n: header(n, table["si"]) for n in names}
    caption = "Results at each state; brackets hold the standard error of the last digits."
    if table["diffusion"].notna().any():
        caption += " D is corrected for the size of the box."
    if having(table, "conductivity")["metal"].any():
        caption += " A metal's conductivity λ is that of its ions only."
    text = readable(shown(table), headers | {"status": "status", "note": "note"})
    outputs.typeset("transport", text, caption)
    outputs.csv("measurements", results.measurements)
    titles = {name: f"{name} deviation (%)" for name in ("mean", "lowest", "highest")}
    outputs.typeset(
        "measurements",
        readable(measurements.summary(results.measurements).rename(columns=titles)),
        "How far the results lie from the real substance. That mostly tests the potential.",
    )
