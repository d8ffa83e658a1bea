"""A mixture's coefficients against its composition."""

import pandas as pd

from kuboflow._fit.selection import having
from kuboflow._report import style
from kuboflow._report.data import StudyData
from kuboflow._report.outputs import Outputs, slug
from kuboflow._report.quantities import axis_label
from kuboflow._report.transport import held_at, measured_in

_MOST_CURVES = 12


def _curves(states: pd.DataFrame, x: str, others: list[str]) -> dict[str, pd.DataFrame]:
    """The states that differ in `x` alone, by what they share."""
    si = bool(states["si"].iloc[0])
    curves: dict[str, list] = {}
    for index, row in states.iterrows():
        given = "density" if pd.isna(row["pressure"]) else "pressure"
        words = [held_at("temperature", row["temperature"], si)]
        words.append(style.plain(row["line"]) or held_at(given, row[given], si))
        words += [f"$x$({style.plain(name[2:])}) = {row[name]:.3g}" for name in others]
        curves.setdefault(", ".join(words), []).append(index)
    rows = {label: states.loc[indices].sort_values(x) for label, indices in curves.items()}
    return {label: own for label, own in rows.items() if own[x].nunique() > 1}


def draw_compositions(results: StudyData, outputs: Outputs) -> list[str]:
    """Returns the states that it has drawn."""
    drawn: list[str] = []
    if "mixture" not in results.states:
        return drawn
    for mixture, states in results.states[results.states["mixture"] != ""].groupby("mixture"):
        varied = [name for name in states if name.startswith("x_") and states[name].nunique() > 1]
        if not varied:
            continue
        # Of several that vary alike, the last listed, as in Cu(1-x)Ni(x).
        x = max(
            reversed(varied), key=lambda name: (states[name].nunique(), states[name].std().round(9))
        )
        others = [name for name in varied if states.groupby(x)[name].nunique().max() > 1][:-1]
        curves = list(_curves(states, x, others).items())[:_MOST_CURVES]
        if not curves or not (measured := measured_in(states, results.asked)):
            continue
        measured += ["density"] * bool(states["pressure"].notna().any())
        drawn += [state for _, rows in curves for state in rows["state"]]
        figure, panels = style.new_panels(len(measured))
        for axes, y in zip(panels, measured, strict=True):
            for index, (label, rows) in enumerate(curves):
                look = {"label": label, "linestyle": "-", "linewidth": 0.5, **style.series(index)}
                if len(own := having(rows, y)):
                    style.draw(axes, own, x, y, **look)
            ylabel = axis_label(y, bool(states["si"].iloc[0]))
            axes.set(xlabel=f"mole fraction of {style.plain(x[2:])}", ylabel=ylabel)
        style.legend_above(figure, *panels, title=style.fluid_name(mixture))
        caption = f"{mixture} against its composition. Bars are one standard error."
        outputs.figure(
            f"composition_{slug(mixture)}", figure, f"{caption} Lines only guide the eye."
        )
    return drawn
