"""How each column is shown: its symbol, and the unit that readers of SI values expect."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from kuboflow._properties.base import PROPERTIES, Quantity

COLUMN_WIDTH = 3.4  # inches
PAGE_WIDTH = 7.0
QUANTITIES = {
    **{name: one.quantity for name, one in PROPERTIES.items()},
    "density": Quantity(r"\rho", "ρ", "kg/m³"),
    "temperature": Quantity("T", "T", "K"),
    "pressure": Quantity("P", "P", "MPa", 1e-6),
    "mutual_diffusion_box": Quantity(r"D_\mathrm{MS,box}", "Đ of the box", "10⁻⁹ m²/s", 1e9),
    "coupling": Quantity(r"\mathrm{coupling}\ \Gamma", "coupling"),
    "viscosity_box": Quantity(r"\eta_\mathrm{box}", "η of the box", "mPa s", 1e3),
    "diffusion_box": Quantity(r"D_\mathrm{box}", "D of the box", "10⁻⁹ m²/s", 1e9),
    "minus_excess_entropy": Quantity(r"s = -S_\mathrm{ex}/Nk_\mathrm{B}", "s"),
    "freezing_variable": Quantity(r"(T/T_\mathrm{freeze})^{-2/5}", "x"),
    "diffusion_reduced": Quantity(r"D^\ast", "D*"),
    "viscosity_reduced": Quantity(r"\eta^\ast", "η*"),
    "conductivity_reduced": Quantity(r"\lambda^\ast", "λ*"),
    "diffusion_ratio": Quantity("D/D_0", "D/D₀"),
    "stokes_einstein": Quantity(r"C = k_\mathrm{B}T/\pi\eta DR", "C"),
    "time": Quantity("t", "t", "ps", 1e12),
    "timestep": Quantity(r"\Delta t", "time step", "fs", 1e15),
    "simulated_time": Quantity("t", "simulated time", "ns", 1e9),
    "cutoff": Quantity(r"r_\mathrm{c}", "cutoff", "Å", 1e10),
    "r": Quantity("r", "r", "Å", 1e10),
    "msd": Quantity(r"\langle \Delta r^2\rangle", "⟨Δr²⟩", "Å²", 1e20),
}
COEFFICIENTS = tuple(name for name, one in PROPERTIES.items() if one.coefficient)
_SUPERSCRIPTS = str.maketrans("⁻¹²³⁹", "-1239")


def quantity(name: str) -> Quantity:
    words = name.replace("_", " ")
    return QUANTITIES.get(name) or Quantity(r"\mathrm{" + words.replace(" ", r"\ ") + "}", words)


def factor(name: str, si: Any = True) -> Any:
    """What a stored value is multiplied by to be shown."""
    return np.where(si, quantity(name).per_si, 1.0)


def axis_label(name: str, si: bool = True) -> str:
    math, _, unit, _ = quantity(name)
    unit = re.sub("[⁻¹²³⁹]+", lambda run: f"$^{{{run[0].translate(_SUPERSCRIPTS)}}}$", unit)
    return f"${math}$" + (f" ({unit if si else 'reduced units'})" if unit else "")


def header(name: str, si: Iterable[bool]) -> str:
    """The title of a column whose rows are in SI or reduced units, as `si` says of each."""
    _, text, unit, _ = quantity(name)
    systems = [unit if real else "reduced" for real in sorted(set(si), reverse=True)]
    return f"{text} ({' or '.join(systems)})" if unit else text


def shown(rows: pd.DataFrame) -> pd.DataFrame:
    """The table with its SI rows in the units of `header`."""
    scaled = [name for name in rows if str(name).removesuffix("_err") in QUANTITIES]
    return rows.assign(**{n: rows[n] * factor(n.removesuffix("_err"), rows["si"]) for n in scaled})


def state_name(row: Any) -> str:
    """A row of a derived table in words."""
    if row.plasma:
        place = f"coupling {row.coupling:.4g}"
    elif not np.isnan(row.pressure):
        real = f"{row.pressure / 1e6:.4g} MPa, {row.temperature:.5g} K"
        place = real if row.si else f"P = {row.pressure:.4g}, T = {row.temperature:.4g}"
    elif row.si:
        place = f"{row.density:.5g} kg/m³, {row.temperature:.5g} K"
    else:
        place = f"ρ = {row.density:.4g}, T = {row.temperature:.4g}"
    return f"{row.fluid}, {place}" + (f" ({row.label})" if row.label else "")
