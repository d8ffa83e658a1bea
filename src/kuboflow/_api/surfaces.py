"""A surface as Python users see it."""

import html
from typing import Any

import pandas as pd

from kuboflow._api.refusals import PathLike, as_path, bad_paths_refused
from kuboflow._core.errors import InputError
from kuboflow._fit.surface import fitting
from kuboflow._fit.surface.export import export
from kuboflow._report.fit_summary import surface_as_text


class Surface:
    """One property of one fluid at any state among those that were fitted, with its error.

    It comes from `Results.surface`, or from `kuboflow.fit` with the model "surface".

    Attributes:
        property: The column of the transport table that `predict` gives, such as "viscosity".
        fluid: The name of the fluid, or of the mixture.
        variables: What the states vary, and so the keywords of `predict`.
        note: Which states were left out, and why.
        residuals: A row for each state: `measured`, `fitted`, `held_out` (how far it lies from
            what the other states predict, in per cent), each with its `_err`, and whether it is
            `off` the surface.
    """

    __module__ = "kuboflow"

    def __init__(self, surface: fitting.FittedSurface) -> None:
        self._surface, self.note = surface, "; ".join(surface.notes)
        self.property, self.fluid = surface.quantity, surface.fluid
        if not surface.data:
            raise InputError(
                f"The {self.property} of {self.fluid or 'this table'} has no surface: {self.note}."
            )
        self.variables = list(surface.variables.names)
        self.residuals: pd.DataFrame = surface.residuals.reset_index(drop=True)

    def predict(self, **state: Any) -> tuple[Any, Any]:
        """The property at a state, and its standard error.

        The error covers the noise of the states, and the doubts about the surface's form and about
        the size of the box.

        Args:
            **state: Each of `variables`, as numbers or arrays in SI or reduced units.

        Returns:
            The value and its error, in SI or reduced units and in the inputs' shape.

        Raises:
            InputError: A state is not surrounded by fitted states of one phase.
        """
        return self._surface.predict(state)

    @bad_paths_refused()
    def export(self, path: PathLike) -> None:
        """Write the surface for use without kuboflow, in SI or reduced units.

        Args:
            path: A ".csv" file gets a dense table. A ".py" file gets a function that is named
                after the property, does what `predict` does, and needs only NumPy.
        """
        export(self._surface, as_path(path, "path"))

    def __repr__(self) -> str:
        return surface_as_text(self._surface)

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(repr(self))}</pre>"
