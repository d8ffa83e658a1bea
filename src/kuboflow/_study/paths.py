"""The runs that give a state its excess entropy and thermodynamic factor.

Nodes lie on fixed ladders, so the states of an isochore or isotherm share them.
"""

import math

from kuboflow._study.state import RunRequest, State

_TEMPERATURE_RATIO = 1.5
# Square roots of the density, as shares of the state's: even where an OCP's pressure goes as √n.
_ROOTS = (0.06, 0.14, 0.28, 0.45, 0.63, 0.82)
_DENSITY_STEP = 0.04


def _densities(state: State) -> list[float]:
    if state.fluid.density_dependent:
        return [state.density * root**2 for root in _ROOTS]
    # Quarter octaves where the pressure rises steeply, and whole ones below.
    top = math.floor(4 * math.log2(state.density / 1.04))
    return [2 ** (rung / 4) for rung in range(top - 18, top + 1) if rung > top - 5 or rung % 4 == 0]


def entropy_path(state: State) -> tuple[list[RunRequest], list[RunRequest]]:
    """A hot isotherm from the dilute gas up, and then the isochore from there to the state.

    That leads around the two-phase region. The potential is that of the state throughout.
    """
    fluid = state.fluid
    hot = fluid.hot_temperature()
    assert hot is not None
    held = state.density if fluid.density_dependent else None
    hot = hot if held else max(hot, state.temperature)
    isotherm = [
        state.static_run("static", rho, hot, held) for rho in [*_densities(state), state.density]
    ]
    span = math.log(state.temperature / hot, _TEMPERATURE_RATIO)
    if abs(span) < 1e-9:
        return isotherm, isotherm[-1:]
    rungs = [math.copysign(rung, span) for rung in range(1, math.ceil(abs(span) - 0.25))]
    temperatures = [hot, *(hot * _TEMPERATURE_RATIO**rung for rung in rungs), state.temperature]
    return isotherm, [state.static_run("static", state.density, t, held) for t in temperatures]


def slope_pair(state: State) -> list[RunRequest]:
    """The state, a little expanded and a little compressed."""
    densities = (state.density * (1 + sign * _DENSITY_STEP) for sign in (-1, 1))
    return [state.static_run("slope", rho, state.temperature, state.density) for rho in densities]


def static_runs(state: State) -> list[RunRequest]:
    isotherm, isochore = entropy_path(state) if state.simulates("excess_entropy") else ([], [])
    pair = slope_pair(state) if state.simulates("thermodynamic_factor") else []
    return [*isotherm, *isochore[1:], *pair]
