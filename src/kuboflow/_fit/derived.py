"""Columns that the models read and that follow from those of transport.csv, with their errors."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from kuboflow._core.units import AVOGADRO, BOLTZMANN
from kuboflow._fit.molality import molality_columns
from kuboflow._properties.shared.base import PROPERTIES
from kuboflow._theory import rosenfeld
from kuboflow._theory.thermodynamic_factor import packing_fraction

Fluids = Mapping[str, Mapping[str, Any]]  # Descriptions by label, as in provenance.json.

_RADII = {"": "Wigner–Seitz", "_onset": "r_min/2", "_peak": "r_max/2"}
_SIZES = {"": "corrected for size", "_box": "of the box"}
STOKES_EINSTEIN_COLUMNS = {
    f"stokes_einstein{radius}{size}": (_RADII[radius], _SIZES[size])
    for radius in _RADII
    for size in _SIZES
}
TEXT_COLUMNS = (
    "fluid", "units", "status", "note", "fault", "state", "label", "line", "mixture", "study",
)  # fmt: skip
_COEFFICIENTS = [name for name, one in PROPERTIES.items() if one.coefficient]
MEASURED_COLUMNS = (
    *_COEFFICIENTS,
    "kinematic_viscosity", "diffusion_box", "excess_entropy",
    "thermodynamic_factor", "diffusion_reduced", "viscosity_reduced", "conductivity_reduced",
    "diffusion_dilute", "density", "temperature", "t_over_t_freeze",
)  # fmt: skip
EXACT_COLUMNS = (
    "number_density", "mass", "molar_mass", "melting_temperature", "hard_sphere_diameter",
    "rdf_onset", "rdf_peak", "coupling", "pressure", "molality",
)  # fmt: skip
NUMERIC_COLUMNS = (
    *MEASURED_COLUMNS, *(f"{name}_err" for name in MEASURED_COLUMNS), *EXACT_COLUMNS,
    *(f"{name}_size_doubt" for name in _COEFFICIENTS),
)  # fmt: skip


def derive(table: pd.DataFrame, fluids: Fluids) -> pd.DataFrame:
    """The table with every column that a model may read. What cannot be known is NaN.

    A value that the table has is never replaced.
    """
    columns: dict[str, Any] = {name: table[name] for name in table}
    for name in TEXT_COLUMNS:
        columns.setdefault(name, pd.Series("", table.index, str))
    for name in NUMERIC_COLUMNS:
        columns[name] = columns.get(name, pd.Series(np.nan, table.index)).astype(float)
    # A study's empty error is an unknown one, which must not pass for a table without errors.
    simulated = (columns["state"] != "") & (columns["status"] != "")
    for name in (*_COEFFICIENTS, "kinematic_viscosity"):
        if f"{name}_err" in table:
            unknown = simulated & columns[name].notna() & columns[f"{name}_err"].isna()
            columns[f"{name}_err"] = columns[f"{name}_err"].mask(unknown, np.inf)
    with np.errstate(all="ignore"):
        _add_constants(columns, fluids)
        _add_scaled(columns)
        _add_stokes_einstein(columns)
        for name, values in kinematic_viscosity(columns).items():
            _fill(columns, name, values)
    salt = molality_columns(table.assign(fluid=columns["fluid"]), fluids)
    _fill(columns, "molality", salt["molality"])
    columns["solvent"] = salt["solvent"]
    columns.setdefault("molarity", salt["molarity"])
    return pd.DataFrame(columns)


def kinematic_viscosity(columns: Mapping[str, Any]) -> dict[str, Any]:
    """η/ρ and its error. The density has its own runs, or is given and exact."""
    value = columns["viscosity"] / columns["density"]
    of_density = value * np.nan_to_num(columns["density_err"])
    error = np.hypot(columns["viscosity_err"], of_density) / columns["density"]
    return {"kinematic_viscosity": value, "kinematic_viscosity_err": error}


def size_doubt(states: pd.DataFrame, quantity: str) -> np.ndarray:
    """The relative error that the states have in common, from the correction for their boxes."""
    column = f"{quantity.removeprefix('kinematic_')}_size_doubt"
    return states.reindex(columns=[column])[column].fillna(0).to_numpy(float)


def _fill(columns: dict[str, Any], name: str, values: Any) -> None:
    columns[name] = columns[name].where(columns[name].notna(), values)


def _add_constants(columns: dict[str, Any], fluids: Fluids) -> None:
    def constant(key: str, default: Any) -> pd.Series:
        values = [fluids.get(label, {}).get(key) or default for label in columns["fluid"]]
        return pd.Series(values, columns["fluid"].index, type(default))

    units = columns["units"].where(columns["units"] != "", constant("units", "SI"))
    si = columns["si"] = units.str.lower() != "reduced"
    columns["units"] = si.map({True: "SI", False: "reduced"})
    columns["boltzmann"] = si.map({True: BOLTZMANN, False: 1.0})
    columns["interaction"] = constant("interaction", "")
    columns["plasma"] = columns["interaction"].isin(["yukawa", "ocp"])
    columns["metal"] = constant("metal", False)
    mole = si.map({True: AVOGADRO, False: 1.0})
    _fill(columns, "molar_mass", columns["mass"] * mole)
    _fill(columns, "molar_mass", constant("molar_mass", np.nan).where(si, 1.0))
    _fill(columns, "mass", columns["molar_mass"] / mole)
    _fill(columns, "number_density", columns["density"] / columns["mass"])
    _fill(columns, "density", columns["number_density"] * columns["mass"])
    _fill(columns, "melting_temperature", constant("melting_temperature", np.nan))
    _fill(columns, "melting_temperature", columns["temperature"] / columns["t_over_t_freeze"])
    # Only the product B·Tm matters to a fit, so a model fluid may use its unit of temperature.
    _fill(columns, "melting_temperature", np.where(si, np.nan, 1.0))


def _add_scaled(columns: dict[str, Any]) -> None:
    state = (
        columns["number_density"],
        columns["boltzmann"] * columns["temperature"],
        columns["mass"],
    )
    scales = {
        "diffusion": rosenfeld.diffusion_scale(*state),
        "viscosity": rosenfeld.viscosity_scale(*state),
        "conductivity": rosenfeld.conductivity_scale(*state, columns["boltzmann"]),
    }
    for name, scale in scales.items():
        for end in ("", "_err"):
            _fill(columns, f"{name}_reduced{end}", columns[name + end] / scale)
            _fill(columns, name + end, columns[f"{name}_reduced{end}"] * scale)
    columns["minus_excess_entropy"] = -columns["excess_entropy"]
    columns["minus_excess_entropy_err"] = columns["excess_entropy_err"]
    columns["freezing_variable"] = rosenfeld.freezing_variable(columns["t_over_t_freeze"])
    columns["packing_fraction"] = packing_fraction(state[0], columns["hard_sphere_diameter"])
    dilute = columns["diffusion_dilute"]
    columns["diffusion_ratio"] = columns["diffusion"] / dilute
    columns["diffusion_ratio_err"] = np.hypot(
        columns["diffusion_err"] / dilute,
        columns["diffusion_ratio"] * columns["diffusion_dilute_err"].fillna(0) / dilute,
    )


def _add_stokes_einstein(columns: dict[str, Any]) -> None:
    """C = kT/(π η D R), Eq. (18) of Meyer, Xu and Wax.

    The size correction is D = D_box + K/(η + ρD_box), so an error in η moves the two factors of
    ηD in opposite directions.
    """
    viscosity, diffusion, box = (columns[n] for n in ("viscosity", "diffusion", "diffusion_box"))
    of_viscosity = columns["viscosity_err"] / viscosity
    of_box = np.hypot(columns["diffusion_box_err"] / box, of_viscosity)
    independent = np.hypot(columns["diffusion_err"] / diffusion, of_viscosity)
    cancelled = (1 - box / diffusion) / (1 + columns["density"] * box / viscosity)
    together = np.hypot(columns["diffusion_box_err"] / diffusion, (1 - cancelled) * of_viscosity)
    sizes = {
        "": (diffusion, together.fillna(independent)),
        "_box": (box, of_box),
    }
    radii = {
        "": np.cbrt(3 / (4 * np.pi * columns["number_density"])),
        "_onset": columns["rdf_onset"] / 2,
        "_peak": columns["rdf_peak"] / 2,
    }
    thermal = columns["boltzmann"] * columns["temperature"]
    for radius_name, radius in radii.items():
        for size_name, (value, relative_error) in sizes.items():
            name = f"stokes_einstein{radius_name}{size_name}"
            columns[name] = thermal / (np.pi * viscosity * value * radius.where(radius > 0))
            columns[f"{name}_err"] = columns[name] * relative_error
