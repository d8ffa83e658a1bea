"""What the user asks of `kuboflow analyze`, and what they get back."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from kuboflow._core.errors import InputError
from kuboflow._core.quantities import has_unit, parse_quantity
from kuboflow._core.units import UNIT_SYSTEMS
from kuboflow._io.columns import ColumnChoice
from kuboflow._properties.base import Property
from kuboflow._properties.flux import FluxProperty


@dataclass(frozen=True)
class Request:
    """The command's options. Quantities are in the named unit system; None: not given."""

    files: list[Path]
    property: Property
    units: str | None = None
    volume: float | None = None
    temperature: float | None = None
    timestep: float | None = None
    flux: str | None = None
    atoms: int | None = None
    columns: str = ""
    runs: frozenset[int] | None = None
    begin: float | None = None
    end: float | None = None
    block_averages: bool = False
    atom_type: str | None = None
    interval: str | float | None = None
    viscosity: float | None = None  # SI or reduced
    density: float | None = None  # of mass, SI or reduced
    charges: dict[str, float] = field(default_factory=dict)  # by species, in lower case

    def flux_property(self) -> FluxProperty:
        assert isinstance(self.property, FluxProperty)
        return self.property

    def column_choice(self) -> ColumnChoice:
        assert self.property.columns
        return ColumnChoice.from_option(self.property.columns, self.columns, not self.interval)

    def time_between_rows(self, units: str) -> float | None:
        if self.interval is None:
            return None
        time = parse_quantity(self.interval, "time")
        if has_unit(self.interval) and units == "lj":
            raise InputError("--interval has a unit, but the data are in lj units. Remove it.")
        return time / UNIT_SYSTEMS[units].time if has_unit(self.interval) else time


@dataclass
class Curves:
    """The content of the diagnostic plot, in SI or reduced units."""

    lag: NDArray
    running: NDArray  # (curves, lags): the coefficient as a function of the upper limit
    window: float
    # (label, x, y) of the data themselves, and the names of their axes.
    traces: list[tuple[str, NDArray, NDArray]]
    trace_axes: tuple[str, str]


@dataclass
class Report:
    """A result with its account: what was used (`notes`) and what is amiss (`warnings`)."""

    property: Property
    value: float = 0.0
    error: float = 0.0
    units: str = ""
    status: str = "ok"
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    curves: Callable[[], Curves] | None = None  # deferred, since the plot is optional
    related: dict[str, tuple[float, float]] = field(default_factory=dict)  # values and errors
    size_corrected: tuple[float, float] | None = None
    volume: float | None = None
    temperature: float | None = None
    # From trajectories only.
    species: list[dict[str, Any]] = field(default_factory=list)
    box: NDArray | None = None

    def distrust(self, warning: str) -> None:
        """Record a problem that the error bar does not cover."""
        self.status = "unconverged"
        self.warnings.append(warning)

    def settle_units(self, path: Path, given: str | None, stated: str | None) -> None:
        """Fix the unit system, which the option and all the files must agree on."""
        units = given or stated
        if units is None:
            raise InputError(
                f"{path} does not state its units, and they are never guessed. "
                f"Give --units ({', '.join(UNIT_SYSTEMS)})."
            )
        if stated and stated not in UNIT_SYSTEMS:
            raise InputError(
                f"{path} is in {stated} units. Run it in one of {', '.join(UNIT_SYSTEMS)}."
            )
        if stated and stated != units:
            raise InputError(f"{path} is in {stated} units, but --units says {units}. Correct it.")
        if self.units and self.units != units:
            raise InputError(
                f"{path} is in {units} units, and the file before it in {self.units}. "
                "Analyse them one at a time."
            )
        self.units = units
