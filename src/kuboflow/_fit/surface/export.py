"""A surface as a dense table, or as a Python function that needs only NumPy."""

import inspect
import json
import textwrap
from pathlib import Path

import numpy as np
import pandas as pd

from kuboflow import __version__
from kuboflow._core.errors import InputError
from kuboflow._core.files import write_atomically
from kuboflow._fit.surface import evaluation
from kuboflow._fit.surface.fitting import FittedSurface
from kuboflow._fit.surface.variables import keyword
from kuboflow._results.csv import write_csv

_LEVELS = {1: 201, 2: 61, 3: 21, 4: 11}  # along each axis, by the number of variables
_NEEDED = (
    "places", "values", "errors", "shared", "misses", "reaches", "forms", "cells", "centre",
    "spread",
)  # fmt: skip
_FUNCTION = '''

def {name}({arguments}):
    """The value and its standard error, in {units} units. It takes numbers or arrays."""
    state = np.broadcast_arrays({arguments})
    value, error = _SURFACE(np.column_stack([np.ravel(x) for x in state]).astype(float))
    if np.isnan(value).any():
        raise ValueError("A state is outside those that were fitted, or in another phase.")
    return value.reshape(state[0].shape)[()], error.reshape(state[0].shape)[()]


predict = {name}
_SURFACE = Evaluator(
{data}
)
'''


def dense_table(surface: FittedSurface) -> pd.DataFrame:
    """The points of a regular grid at which the surface holds. The last variable runs fastest."""
    variables, axes = surface.variables, surface.variables.axes
    count = _LEVELS[len(variables.names)]
    levels = []
    for low, high, logarithmic in zip(axes["low"], axes["high"], axes["logarithmic"], strict=True):
        spaced = np.geomspace(low, high, count) if logarithmic else np.linspace(low, high, count)
        levels.append([float(f"{x:.10g}") for x in spaced])
    table = pd.MultiIndex.from_product(levels, names=variables.names).to_frame(index=False)
    value, error = surface.evaluate(table.to_numpy())
    return table.assign(**{surface.quantity: value, f"{surface.quantity}_err": error}).dropna()


def _heading(surface: FittedSurface) -> str:
    """As comments, in which JSON's quoting keeps a user's names to one line of plain text."""
    variables = surface.variables
    lines = [f"The {surface.quantity} of {json.dumps(surface.fluid)}, by kuboflow {__version__}."]
    for name in (*variables.names, *variables.others):
        low, high = variables.states[name].agg(["min", "max"])
        span = f"is {low:.6g}" if variables.is_fixed(name) else f"from {low:.6g} to {high:.6g}"
        follows = name in variables.others and not variables.is_fixed(name)
        lines.append(f"  {keyword(name)} {span}{', as it follows from the others' * follows}")
    return "".join(f"# {line}\n" for line in lines)


def source(surface: FittedSurface) -> str:
    assert surface.data
    pieces = [{key: piece[key] for key in _NEEDED} for piece in surface.data["pieces"]]
    data = repr({"axes": surface.data["axes"], "pieces": pieces})
    indent = " " * 4
    function = _FUNCTION.format(
        name=surface.quantity,
        arguments=", ".join(map(keyword, surface.variables.names)),
        units=surface.states["units"].iloc[0],
        data=textwrap.fill(data, 100, initial_indent=indent, subsequent_indent=indent),
    )
    return _heading(surface) + inspect.getsource(evaluation) + function


def export(surface: FittedSurface, path: Path) -> None:
    if path.suffix.lower() == ".py":
        write_atomically(path, source(surface))
    elif path.suffix.lower() == ".csv":
        path.parent.mkdir(parents=True, exist_ok=True)
        write_csv(dense_table(surface), path)
    else:
        raise InputError(f"{path}: end the name in .csv for a table, or in .py for a function.")
