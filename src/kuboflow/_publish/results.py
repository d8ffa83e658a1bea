"""A study's measured tables and provenance: all that fits, figures and the report may read."""

import json
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from kuboflow._errors import InputError
from kuboflow._publish.tables import unguard

FLUID_STATUSES = ("ok", "unconverged")
_TEXT = {
    "fluid", "units", "status", "note", "state", "label", "line", "species", "property", "source",
    "log", "excess_entropy_source", "thermodynamic_factor_source",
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


def having(frame: pd.DataFrame, *columns: str) -> pd.DataFrame:
    """The rows with a number in each of `columns`: none, if the table lacks one of them."""
    missing = [name for name in columns if name not in frame]
    return frame.reindex(columns=[*frame, *missing]).dropna(subset=list(columns))


class Results:
    """The folder DIR/NAME of one study. A table that the study does not have is empty."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.provenance: dict[str, Any] = json.loads((folder / "provenance.json").read_bytes())
        self.name: str = self.provenance.get("name", folder.name)
        self.fluids: dict[str, dict[str, Any]] = self.provenance.get("fluids", {})
        self.transport = read_csv(folder / "tables" / "transport.csv")
        self.runs = read_csv(folder / "tables" / "runs.csv")
        self.friction = read_csv(folder / "tables" / "friction.csv")
        self.overlay = read_csv(folder / "tables" / "overlay.csv")

    @cached_property
    def states(self) -> pd.DataFrame:
        """The fluid states of `transport`, each once."""
        return self.transport[self.transport["status"].isin(FLUID_STATUSES)]

    def curve(self, name: str) -> pd.DataFrame:
        """The table tables/curves/NAME.csv."""
        return read_csv(self.folder / "tables" / "curves" / f"{name}.csv")
