"""Time step, volume, temperature and flux convention: from the options, or from the file."""

import math
from dataclasses import dataclass
from pathlib import Path

from kuboflow._analyze.request import Report, Request
from kuboflow._core.errors import InputError
from kuboflow._core.units import UNIT_SYSTEMS, UnitSystem, unit_conversion
from kuboflow._properties.flux import Conditions, FluxProperty

FLUX_CONVENTIONS = {
    "total": "J·V, as compute heat/flux gives it",
    "per-atom": "J·V/N, as thermo output gives it in lj units",
    "per-volume": "J, already divided by the volume",
}
_PRESSURES = {"Pa": 1.0, "kPa": 1e3, "MPa": 1e6, "GPa": 1e9, "bar": 1e5, "atm": 101325.0}


@dataclass(frozen=True)
class State:
    """One replica's conditions, in its own unit system."""

    volume: float
    temperature: float
    flux: str | None
    atoms: int | None

    def describe(self) -> str:
        flux = f", flux {self.flux} ({FLUX_CONVENTIONS[self.flux]})" if self.flux else ""
        return f"V = {self.volume:.6g}, T = {self.temperature:.6g}{flux}"

    def prefactor(self, one: FluxProperty, units: UnitSystem) -> float:
        """Turns the integral of the signal's autocorrelation, in the file's units, into SI."""
        to_total = {"per-atom": self.atoms or 1, "per-volume": self.volume}.get(self.flux or "", 1)
        conditions = Conditions(units, self.volume, self.temperature)
        return one.prefactor(conditions) * to_total**2 * units.time


def header_conversion(quantity: str, unit: str, units: str) -> tuple[float, float] | None:
    """(scale, offset) from the unit in a header to the unit system; None if it is not known."""
    system = UNIT_SYSTEMS[units]
    try:
        if quantity == "time":
            return unit_conversion(unit, "time")[0] / system.time, 0.0
        if quantity == "temp":
            return unit_conversion(unit, "temperature")
        if quantity == "vol" and unit.endswith("3"):
            return (unit_conversion(unit.rstrip("^3"), "length")[0] / system.length) ** 3, 0.0
    except ValueError:
        return None
    sizes = [size for name, size in _PRESSURES.items() if name.lower() == unit.lower()]
    return (sizes[0] / system.pressure, 0.0) if sizes and quantity.startswith("p") else None


def resolve_timestep(path: Path, request: Request, stated: float | None) -> float:
    if request.timestep and stated and not math.isclose(request.timestep, stated, rel_tol=2e-3):
        raise InputError(
            f"{path} has a time step of {stated:.6g}, but --timestep says {request.timestep:g}. "
            "It is the MD step, not the time between rows. Correct it or leave it out."
        )
    timestep = request.timestep or stated
    if not timestep:
        raise InputError(f"{path} counts steps but does not state the MD step. Give --timestep.")
    return timestep


def _given_or_stated(
    path: Path, name: str, given: float | None, stated: float | None, report: Report
) -> float:
    # The mean temperature of a small system at constant energy strays by a few percent.
    tolerance = 0.05 if name == "temperature" else 0.01
    if given and stated and not math.isclose(given, stated, rel_tol=tolerance):
        report.warnings.append(
            f"{path}: the file's {name} is {stated:.6g}, but --{name} says {given:g}; "
            f"used {given:g}"
        )
    value = given or stated
    if not value or value < 0:
        raise InputError(
            f"{path} does not state the {name}. Give --{name}, in {report.units} units."
        )
    return value


def resolve_state(
    path: Path,
    request: Request,
    report: Report,
    *,
    volume: float | None = None,
    temperature: float | None = None,
    flux: str | None = None,
    atoms: int | None = None,
) -> State:
    """Combine the options with what the file states, which is given by keyword."""
    volume = _given_or_stated(path, "volume", request.volume, volume, report)
    temperature = _given_or_stated(path, "temperature", request.temperature, temperature, report)
    if request.property.name != "conductivity":
        return State(volume, temperature, None, None)
    if request.flux and flux and request.flux != flux:
        raise InputError(
            f"{path}: by the log's commands the flux is {flux} ({FLUX_CONVENTIONS[flux]}), but "
            f"--flux says {request.flux}. Leave --flux out, or choose other --columns."
        )
    flux = request.flux or flux
    if flux is None:
        choices = "; ".join(f"{name} ({meaning})" for name, meaning in FLUX_CONVENTIONS.items())
        raise InputError(f"{path} does not state its flux convention. Give --flux: {choices}.")
    if request.atoms and atoms and request.atoms != atoms:
        raise InputError(f"{path} has {atoms} atoms, but --atoms says {request.atoms}. Correct it.")
    if flux == "per-atom" and not (request.atoms or atoms):
        raise InputError(f"{path} does not state the number of atoms. Give --atoms.")
    return State(volume, temperature, flux, request.atoms or atoms)
