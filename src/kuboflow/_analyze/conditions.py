"""Time step, volume, temperature and flux convention: from the options, or from the file."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from kuboflow._analyze.request import Report, Request
from kuboflow._analyze.stretches import Timeline
from kuboflow._core.errors import InputError
from kuboflow._core.quantities import unit_conversion
from kuboflow._core.units import UNIT_SYSTEMS, UnitSystem
from kuboflow._io.columns import CLOCKS, HEAT_FLUX
from kuboflow._io.rows import Stated
from kuboflow._properties.flux import Conditions, FluxProperty

FLUX_CONVENTIONS = {
    "total": "J·V, as compute heat/flux gives it",
    "per-atom": "J·V/N, as thermo output gives it in lj units",
    "per-volume": "J, already divided by the volume",
}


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

    @property
    def to_total(self) -> float:
        """Turns the file's flux into that of the whole box."""
        return {"per-atom": self.atoms or 1, "per-volume": self.volume}.get(self.flux or "", 1)

    def prefactor(self, one: FluxProperty, units: UnitSystem) -> float:
        """Turns the integral of the signal's autocorrelation, in the file's units, into SI."""
        conditions = Conditions(units, self.volume, self.temperature)
        return one.prefactor(conditions) * self.to_total**2 * units.time


def header_conversion(quantity: str, unit: str, units: str) -> tuple[float, float, str | None]:
    """Scale and offset from a header's unit to the unit system, and the flux convention it shows.

    A ValueError says why the unit is none of that quantity.
    """
    system = UNIT_SYSTEMS[units]
    speed = system.length / system.time
    if quantity in HEAT_FLUX:
        with suppress(ValueError):
            return unit_conversion(unit, "total_heat_flux")[0] / (system.energy * speed), 0, "total"
        size = system.energy * speed / system.length**3
        return unit_conversion(unit, "heat_flux")[0] / size, 0, "per-volume"
    kinds = {
        "time": ("time", system.time),
        "temp": ("temperature", 1.0),
        "vol": ("volume", system.length**3),
        **dict.fromkeys(("energy", "pe", "ke"), ("energy", system.energy)),
        "msd": ("area", system.length**2),
        "vacf": ("square_speed", speed**2),
    }
    kind, size = kinds.get(re.sub("(?<=msd|acf)[xyz]", "", quantity), ("pressure", system.pressure))
    scale, offset = unit_conversion(unit, kind)
    return scale / size, offset, None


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


def time_between(
    timeline: Timeline, rows: slice, stated: Stated, request: Request, report: Report
) -> float:
    """The time between the rows of an even stretch."""
    per_row = {
        clock: float(values[rows.stop - 1] - values[rows.start]) / (rows.stop - rows.start - 1)
        for clock in CLOCKS
        if (values := timeline.columns.get(clock)) is not None
    }
    given, timestep = request.time_between_rows(report.units), stated.timestep
    if "step" in per_row:
        if not timestep and per_row.get("time", 0) > 0:
            timestep = per_row["time"] / per_row["step"]
        if given and not (timestep or request.timestep):
            return given
        per_row["time"] = per_row["step"] * resolve_timestep(timeline.path, request, timestep)
    if given and not math.isclose(given, per_row["time"], rel_tol=2e-3):
        raise InputError(
            f"{timeline.path} has rows {per_row['time']:.6g} apart in time, but --interval says "
            f"{given:g}. Correct it or leave it out."
        )
    return per_row["time"]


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


def resolve_state(path: Path, request: Request, report: Report, stated: Stated) -> State:
    """Combine the options with what the file states."""
    flux, atoms, rows = stated.flux, stated.atoms, stated.temperature_rows
    volume = _given_or_stated(path, "volume", request.volume, stated.volume, report)
    temperature = _given_or_stated(
        path, "temperature", request.temperature, stated.temperature, report
    )
    report.volume, report.temperature = volume, temperature
    # A box's temperature scatters by about 0.6/√N from one row of the log to the next.
    doubt = 0.6 / math.sqrt((atoms or 100) * rows) if rows and not request.temperature else 0
    if doubt > 0.005:
        report.warnings.append(
            f"{path}: the temperature is the mean of {rows} thermo row(s), and uncertain by "
            f"{doubt:.1%}. Give --temperature"
        )
    if request.property.name != "conductivity":
        return State(volume, temperature, None, request.atoms or atoms)
    if request.flux and flux and request.flux != flux:
        raise InputError(
            f"{path}: by its log or header the flux is {flux} ({FLUX_CONVENTIONS[flux]}), but "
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
