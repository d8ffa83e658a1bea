"""A study's measured tables and provenance: all that fits, figures and the report may read."""

import json
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from kuboflow._errors import InputError
from kuboflow._fit.derived import NUMERIC_COLUMNS, derive
from kuboflow._fit.fitting import Fit, fit_models
from kuboflow._fit.models import MODELS
from kuboflow._fit.selection import fluid_states, having
from kuboflow._publish.tables import unguard

__all__ = ["Results", "having", "read_csv"]

_REQUIRED = ("fluid", "density", "temperature", "units", "status")
_TEXT = {
    "fluid", "units", "status", "note", "fault", "state", "label", "line", "species", "property",
    "source", "log", "excess_entropy_source", "thermodynamic_factor_source",
}  # fmt: skip


def read_csv(path: Path) -> pd.DataFrame:
    """One of the workflow's tables: text columns as text, never NaN. Empty if it is absent."""
    try:
        frame = pd.read_csv(
            path, dtype=dict.fromkeys(_TEXT, str), keep_default_na=False, na_values=["", "nan"]
        )
    except (FileNotFoundError, pd.errors.EmptyDataError):
        return pd.DataFrame()
    except ValueError as error:
        raise InputError(f"{path}: {str(error).strip()}. Run the study again.") from None
    for name in frame:
        if name in _TEXT:
            frame[name] = frame[name].fillna("").map(unguard)
        elif not pd.api.types.is_numeric_dtype(frame[name]):
            try:
                frame[name] = frame[name].astype(float)
            except ValueError:
                continue
    return frame


class Results:
    """The folder DIR/NAME of one study. A table that the study does not have is empty."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.provenance = _read_provenance(folder / "provenance.json")
        self.name: str = self.provenance.get("name", folder.name)
        self.fluids: dict[str, dict[str, Any]] = self.provenance.get("fluids", {})
        self.transport = derive(_read_transport(folder / "tables" / "transport.csv"), self.fluids)
        self.runs = read_csv(folder / "tables" / "runs.csv")
        self.friction = read_csv(folder / "tables" / "friction.csv")
        self.overlay = self._read_overlay()

    def _read_overlay(self) -> pd.DataFrame:
        """Rows that name no fluid are of the study's first."""
        table = read_csv(self.folder / "tables" / "overlay.csv")
        for name, default in (("fluid", next(iter(self.fluids), "")), ("source", "overlay")):
            table[name] = table[name].replace("", default) if name in table else default
        return derive(table, self.fluids)

    @cached_property
    def states(self) -> pd.DataFrame:
        """The fluid states of `transport`, each once."""
        return fluid_states(self.transport)

    @cached_property
    def fits(self) -> list[Fit]:
        return fit_models(MODELS.values(), self.transport)

    def fit(self, model: str, fluid: str) -> Fit | None:
        """The determined fit of a model to a fluid: in the model's range, or else to all states."""
        found = (fit for fit in self.fits if (fit.model.name, fit.fluid) == (model, fluid))
        return next((fit for fit in found if fit.solution), None)

    def curve(self, name: str) -> pd.DataFrame:
        """The table tables/curves/NAME.csv."""
        return read_csv(self.folder / "tables" / "curves" / f"{name}.csv")


def _read_provenance(path: Path) -> dict[str, Any]:
    try:
        provenance = json.loads(path.read_bytes())
    except (FileNotFoundError, ValueError):
        provenance = None
    if not isinstance(provenance, dict):
        raise InputError(f"{path} is missing or damaged. Run the study again to write it.")
    return provenance


def _read_transport(path: Path) -> pd.DataFrame:
    table = read_csv(path)
    if missing := [name for name in _REQUIRED if name not in table]:
        raise InputError(f"{path} lacks {', '.join(missing)}. Run the study again to write it.")
    for name in table.columns.intersection(NUMERIC_COLUMNS):
        if not pd.api.types.is_numeric_dtype(table[name]):
            raise InputError(f"{path}: {name} holds text. Run the study again to rewrite it.")
    return table
