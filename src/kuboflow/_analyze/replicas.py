"""One file of time series, turned into clean replicas that are ready for the estimator."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from kuboflow._analyze.conditions import State, header_conversion, resolve_state, resolve_timestep
from kuboflow._analyze.request import Report, Request
from kuboflow._analyze.steadiness import check_steadiness
from kuboflow._analyze.stretches import (
    MIN_ROWS,
    Columns,
    Timeline,
    drop_non_finite,
    drop_superseded,
    even_stretches,
    select_range,
)
from kuboflow._core.errors import InputError
from kuboflow._io.columns import DIAGONAL, name_and_unit
from kuboflow._io.rows import Recording, Section
from kuboflow._properties.flux import without_share_of


@dataclass
class Replica:
    """Independent signals with the same autocorrelation, in the file's units."""

    path: Path
    signals: Columns
    stretches: list[slice]
    spacing: float  # the time between rows
    state: State


def _listed(numbers: list[int]) -> str:
    return f"{numbers[0]}-{numbers[-1]}" if len(numbers) > 1 else str(numbers[0])


def _chosen_sections(recording: Recording, request: Request, report: Report) -> list[Section]:
    """The sections of --runs, or else the last one that is not a mere afterthought."""
    sections = recording.sections
    if request.runs:
        return [section for section in sections if section.rows] or sections
    longest = max(section.rows for section in sections)
    chosen = [section for section in sections if section.rows >= longest / 10][-1]
    if others := [section for section in sections if section is not chosen and section.rows]:
        runs = ", ".join(_listed(section.runs) for section in others[:20] if section.runs)
        report.notes.append(
            f"{recording.path}: left out {sum(section.rows for section in others):,} row(s) "
            + (
                f"of run(s) {runs}, under other conditions or columns; --runs chooses the runs"
                if runs
                else "under a header with other columns"
            )
        )
    return [chosen]


def _convert_header_units(path: Path, section: Section, columns: Columns, report: Report) -> None:
    for quantity, header in section.headers.items():
        unit = name_and_unit(header)[1]
        if not unit or quantity == "step":
            continue
        conversion = header_conversion(quantity, unit, report.units)
        if conversion is None:
            report.warnings.append(
                f"{path}: the unit of {header!r} is not converted; read as {report.units} units"
            )
        elif report.units == "lj":
            raise InputError(f"{path}: {header!r} is not in lj units. Correct --units.")
        else:
            columns[quantity] *= conversion[0]
            columns[quantity] += conversion[1]


def _time_per_row(timeline: Timeline, rows: slice, section: Section, request: Request) -> float:
    """The time between the rows of an even stretch."""
    per_row = {
        clock: float(values[rows.stop - 1] - values[rows.start]) / (rows.stop - rows.start - 1)
        for clock in ("step", "time")
        if (values := timeline.columns.get(clock)) is not None
    }
    if "step" not in per_row:
        return per_row["time"]
    stated = section.stated.timestep
    if not stated and per_row.get("time", 0) > 0:
        stated = per_row["time"] / per_row["step"]
    return per_row["step"] * resolve_timestep(timeline.path, request, stated)


def _without_energy_part(
    path: Path,
    pressure: NDArray,
    columns: Columns,
    section: Section,
    request: Request,
    report: Report,
) -> NDArray:
    """Bulk viscosity needs δP - (∂P/∂E) δE. Under a thermostat, ∂P/∂E is the regression slope."""
    thermostat = section.stated.thermostat
    asked = "energy" in request.column_choice().mapping
    if "energy" in columns and (thermostat or asked) and np.ptp(columns["energy"]) > 0:
        report.notes.append(f"{path}: removed the part of the pressure that follows the energy")
        return without_share_of(pressure, columns["energy"])
    if thermostat:
        report.distrust(
            f"{path}: under fix {thermostat} the energy fluctuates, which inflates the bulk "
            "viscosity. Add etotal to the output, or run at constant energy"
        )
    elif thermostat is None:
        report.notes.append(
            f"{path}: taken to be at constant energy; under a thermostat, name the total energy "
            "with --columns energy=HEADER"
        )
    return pressure


def _replica(recording: Recording, section: Section, request: Request, report: Report) -> Replica:
    path, stated = recording.path, section.stated
    report.settle_units(path, request.units, stated.units)
    report.warnings += [f"{path}: {warning}" for warning in stated.warnings]
    columns = section.take_columns()
    names = request.column_choice().signals(columns)
    for unused in {"press", *DIAGONAL}.difference(names):
        columns.pop(unused, None)
    timeline = Timeline(path, "step" if "step" in columns else "time", columns)
    run_starts = timeline.ticks[[row for row in section.first_rows if row < section.rows]]
    try:
        drop_superseded(timeline, names[0], report)
        select_range(timeline, request)
        drop_non_finite(timeline, report)
        stretches = even_stretches(timeline, report)
        timeline.require_rows()
    except InputError as error:
        # Lines that could not be read are the likely cause.
        raise InputError(" Also ".join([str(error), *(f"{n}." for n in recording.notes)])) from None
    boundaries = np.searchsorted(timeline.ticks, run_starts).tolist()
    start = check_steadiness(timeline, names, section.headers, boundaries, request, report)
    timeline.keep(slice(start, None))
    stretches = [
        slice(max(s.start - start, 0), s.stop - start) for s in stretches if s.stop > start
    ]
    longest = max(stretches, key=lambda rows: rows.stop - rows.start)
    if longest.stop - longest.start < MIN_ROWS:
        raise InputError(f"{path} has no {MIN_ROWS} rows without a gap. Write a longer series.")
    extent = f"{len(timeline.ticks):,} rows, {timeline.at(0)} to {timeline.ticks[-1]:.12g}"

    _convert_header_units(path, section, columns, report)
    spacing = _time_per_row(timeline, longest, section, request)
    means = {
        name: float(columns[name].mean(dtype=float))
        for name in ("vol", "temp", "atoms")
        if name in columns
    }
    if "vol" in means and np.ptp(columns["vol"]) > 1e-4 * means["vol"]:
        report.warnings.append(f"{path}: the volume varies; Green-Kubo assumes a fixed box")
    state = resolve_state(
        path,
        request,
        report,
        volume=means.get("vol", stated.volume),
        temperature=means.get("temp", stated.temperature),
        flux=stated.flux,
        atoms=section.atoms or round(means.get("atoms", 0)),
    )
    signals = request.flux_property().signals({name: columns.pop(name) for name in names})
    if request.property.name == "bulk_viscosity":
        signals["press"] = _without_energy_part(
            path, signals["press"], columns, section, request, report
        )
    runs = f"run(s) {_listed(section.runs)}, " if section.runs else ""
    report.notes.append(
        f"{path} ({recording.kind}): used {runs}{extent}, {spacing:.6g} apart in time; columns "
        f"{', '.join(section.headers[name] for name in names)}; {report.units} units, "
        f"{state.describe()}"
    )
    return Replica(path, signals, stretches, spacing, state)


def replicas_of(recording: Recording, request: Request, report: Report) -> Iterator[Replica]:
    report.notes += [f"{recording.path}: {note}" for note in recording.notes]
    for section in _chosen_sections(recording, request, report):
        yield _replica(recording, section, request, report)
