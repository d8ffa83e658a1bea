"""What a known fluid can add to a user's table: its density, equation of state and dilute limit."""

import numpy as np
import pandas as pd

from kuboflow._core.errors import InputError
from kuboflow._system.catalogue import bundled_files, named_fluid
from kuboflow._system.dilute import dilute_columns
from kuboflow._system.system import System

_EXPLAINED = (
    "excess_entropy", "thermodynamic_factor", "diffusion_dilute", "hard_sphere_diameter",
    "t_over_t_freeze",
)  # fmt: skip


def bundled_fluid(label: str) -> System | None:
    """The bundled fluid that a table's row names. A cell is never taken for a path."""
    try:
        return named_fluid(label.lower()) if label.lower() in bundled_files() else None
    except InputError:  # Such as `yukawa`, which is no one fluid without its κ.
        return None


def _state(fluid: System, row: pd.Series) -> tuple[float, float]:
    density, temperature = row["density"], row["temperature"]
    if fluid.plasma and np.isnan(temperature):
        given = [None if np.isnan(row[n]) else row[n] for n in ("coupling", "t_over_t_freeze")]
        return fluid.plasma.state(*given) if any(given) else (density, temperature)
    if np.isnan(temperature):
        temperature = fluid.default_temperature or np.nan
    return density, temperature


def _from_equation_of_state(fluid: System, density: float, temperature: float) -> dict[str, float]:
    reference = fluid.reference(density, temperature)
    if not reference or reference.phase == "unstable":
        return {}
    return {name: reference.value(name) for name in ("excess_entropy", "thermodynamic_factor")}


def _from_potential(fluid: System, density: float, temperature: float) -> dict[str, float]:
    if not fluid.pair:
        return {}
    point = fluid.point(density, temperature)
    found = dilute_columns(fluid, fluid.pair, point, fluid.pair.default_cutoff(point))
    return {name: value for name, value in found.items() if name in _EXPLAINED}


def complete(
    path: object, fluid: System, states: pd.DataFrame, wanted: set[str]
) -> tuple[pd.DataFrame, list[str]]:
    """Columns that lead to the `wanted` ones, for rows indexed by line, and what was assumed."""
    own_line = fluid.coexistence and fluid.coexistence.name == "coexistence"
    on_line = fluid.coexistence if own_line and states["density"].isna().all() else None
    rows = {}
    for line, row in states.iterrows() if wanted else ():
        try:
            density, temperature = _state(fluid, row)
            if on_line and temperature > 0:
                density = on_line.liquid_density(temperature)
            if not density * temperature > 0:
                continue
            found = {"density": density, "temperature": temperature}
            found |= fluid.state_columns(density, temperature) if fluid.state_columns else {}
            if wanted & {"excess_entropy", "thermodynamic_factor"}:
                found |= _from_equation_of_state(fluid, density, temperature)
            if wanted & {"packing_fraction", "diffusion_ratio"}:
                found |= _from_potential(fluid, density, temperature)
        except ValueError as error:
            raise InputError(f"{path}, line {line}: {str(error).rstrip('.')}.") from None
        rows[line] = found
    filled = pd.DataFrame.from_dict(rows, orient="index")
    notes = []
    if on_line and rows:
        notes.append(f"The density is that of liquid {fluid.name} at coexistence.")
    if added := [n for n in filled if n in _EXPLAINED and states[n].isna().all()]:
        notes.append(f"Computed for {fluid.name}: {', '.join(added)}.")
    return filled, notes
