"""What a known fluid can add to a user's table: its density, equation of state and dilute limit."""

from pathlib import Path

import numpy as np
import pandas as pd

from kuboflow._bundled import ROOT
from kuboflow._errors import InputError
from kuboflow._fluids.base import Fluid
from kuboflow._fluids.catalogue import named_fluid
from kuboflow._fluids.dilute import dilute_columns
from kuboflow._study.grid import liquid_density

_EXPLAINED = (
    "excess_entropy", "thermodynamic_factor", "diffusion_dilute", "hard_sphere_diameter",
    "t_over_t_freeze",
)  # fmt: skip


def bundled_fluid(label: str) -> Fluid | None:
    """The bundled fluid that a table's row names. A cell is never taken for a path."""
    names = {path.stem for path in (ROOT / "potentials").glob("*.yaml")}
    try:
        return named_fluid(label.lower()) if label.lower() in names else None
    except InputError:  # Such as `yukawa`, which is no one fluid without its κ.
        return None


def _state(fluid: Fluid, row: pd.Series) -> tuple[float, float]:
    density, temperature = row["density"], row["temperature"]
    if fluid.plasma and np.isnan(temperature):
        given = [None if np.isnan(row[n]) else row[n] for n in ("coupling", "t_over_t_freeze")]
        return fluid.plasma_state(*given) if any(given) else (density, temperature)
    if np.isnan(temperature):
        temperature = fluid.default_temperature() or np.nan
    return density, temperature


def _from_equation_of_state(fluid: Fluid, density: float, temperature: float) -> dict[str, float]:
    if not (reference := fluid.reference(density, temperature)):
        return {}
    equation, *state = reference
    if not equation.in_range(*state) or equation.phase(*state) == "unstable":
        return {}
    return {
        "excess_entropy": equation.excess_entropy(*state),
        "thermodynamic_factor": equation.thermodynamic_factor(*state),
    }


def _from_potential(fluid: Fluid, density: float, temperature: float) -> dict[str, float]:
    if fluid.probed:
        return {}
    point = fluid.point(density, temperature)
    found = dilute_columns(fluid, point, fluid.potential(point), fluid.default_cutoff(point))
    return {name: value for name, value in found.items() if name in _EXPLAINED}


def complete(
    path: Path, fluid: Fluid, states: pd.DataFrame, wanted: set[str]
) -> tuple[pd.DataFrame, list[str]]:
    """Columns that lead to the `wanted` ones, for rows indexed by line, and what was assumed."""
    on_line = fluid.coexistence is not None and states["density"].isna().all()
    rows = {}
    for line, row in states.iterrows() if wanted else ():
        try:
            density, temperature = _state(fluid, row)
            if on_line and temperature > 0:
                density = liquid_density(fluid, temperature)
            if not density * temperature > 0:
                continue
            found = {"density": density, "temperature": temperature}
            found |= fluid.columns(density, temperature)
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
