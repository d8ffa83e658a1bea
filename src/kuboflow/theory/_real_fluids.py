"""Measured properties of real fluids in SI, as CoolProp's reference correlations give them.

Where CoolProp has no correlation, or refuses the state, the value is nan.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from kuboflow._core.errors import InputError


@cache
def _library() -> Any:
    import CoolProp  # It takes seconds, so only a study that has a real fluid pays.

    return CoolProp


def _each(function: Callable[..., float], *arguments: ArrayLike) -> Any:
    states = np.broadcast(*arguments)
    values = []
    for state in states:
        try:
            values.append(function(*map(float, state)))
        except (ValueError, RuntimeError):
            values.append(math.nan)
    return np.reshape(values, states.shape)[()]


class RealFluid:
    """One of CoolProp's fluids. A `quantity` names a method of its AbstractState."""

    def __init__(self, name: str) -> None:
        try:
            self._state = _library().AbstractState("HEOS", name)
            self.triple_temperature: float = self._state.Ttriple()
            self.critical_temperature: float = self._state.T_critical()
        except (ValueError, RuntimeError):
            raise InputError(
                f"CoolProp has no pure fluid `{name}`. Correct or remove `coolprop` in the "
                "fluid's file."
            ) from None
        self.critical_pressure: float = self._state.p_critical()
        self.critical_molar_density: float = self._state.rhomolar_critical()

    def at(self, quantity: str, density: ArrayLike, temperature: ArrayLike) -> Any:
        """A property of the homogeneous fluid at that mass density and temperature."""

        def one(rho: float, kelvin: float) -> float:
            if not self.triple_temperature <= kelvin <= self._state.Tmax():
                return math.nan
            # A simulated liquid just inside the binodal is still a liquid, not a mixture.
            self._state.specify_phase(_library().iphase_liquid)
            try:
                self._state.update(_library().DmassT_INPUTS, rho, kelvin)
                return getattr(self._state, quantity)()
            finally:
                self._state.unspecify_phase()

        return _each(one, density, temperature)

    def at_pressure(self, quantity: str, pressure: ArrayLike, temperature: ArrayLike) -> Any:
        """A property of the stable phase."""

        def one(pascal: float, kelvin: float) -> float:
            self._state.update(_library().PT_INPUTS, pascal, kelvin)
            return getattr(self._state, quantity)()

        return _each(one, pressure, temperature)

    def saturated(self, quantity: str, temperature: ArrayLike, vapour: bool = False) -> Any:
        """A property of the saturated liquid, or vapour, between the triple and critical points."""

        def one(kelvin: float) -> float:
            # Older tables put the triple point a few hundredths of a kelvin lower.
            if kelvin < 0.999 * self.triple_temperature:
                return math.nan
            self._state.update(_library().QT_INPUTS, float(vapour), kelvin)
            return getattr(self._state, quantity)()

        return _each(one, temperature)

    def melting_pressure(self, temperature: ArrayLike) -> Any:
        library = _library()
        return _each(lambda t: self._state.melting_line(library.iP, library.iT, t), temperature)
