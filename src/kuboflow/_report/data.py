"""A study's tables and fits: all that figures, typeset tables and the page may read."""

from functools import cached_property
from typing import Any

import pandas as pd

from kuboflow._fit.derived import derive
from kuboflow._fit.fitting import Fit
from kuboflow._fit.selection import fluid_states
from kuboflow._fit.study import Fitted, derived_transport
from kuboflow._report import measurements
from kuboflow._results.csv import read_csv
from kuboflow._results.folder import Results


class StudyData:
    """`fitted` is a dump of `Fitted`. A table that the study does not have is empty."""

    def __init__(self, results: Results, fitted: dict[str, Any]) -> None:
        self.folder, self.name, self.provenance = results.folder, results.name, results.provenance
        self.fluids: dict[str, dict[str, Any]] = self.provenance.get("fluids", {})
        self.asked: list[str] = self.provenance.get("properties", [])
        self.transport = derived_transport(results)
        self.runs, self.friction = results.runs, results.friction
        self._overlay = results.overlay
        restored = Fitted.restore(fitted, self.transport)
        self.fits, self.comparison = restored.fits, restored.comparison

    @cached_property
    def overlay(self) -> pd.DataFrame:
        """Rows that name no fluid are of the study's first."""
        table = self._overlay.copy()
        for name, default in (("fluid", next(iter(self.fluids), "")), ("source", "overlay")):
            table[name] = table[name].replace("", default) if name in table else default
        return derive(table, self.fluids)

    @cached_property
    def states(self) -> pd.DataFrame:
        """The fluid states of `transport`, each once."""
        return fluid_states(self.transport)

    @cached_property
    def measurements(self) -> pd.DataFrame:
        """The real substance beside `states`, with the same index."""
        return measurements.compare(self.states, self.provenance)

    def fit(self, model: str, fluid: str) -> Fit | None:
        """The determined fit of a model to a fluid: in the model's range, or else to all states."""
        found = (fit for fit in self.fits if (fit.model.name, fit.fluid) == (model, fluid))
        return next((fit for fit in found if fit.solution), None)

    def curve(self, name: str) -> pd.DataFrame:
        """The table tables/curves/NAME.csv."""
        return read_csv(self.folder / "tables" / "curves" / f"{name}.csv")
