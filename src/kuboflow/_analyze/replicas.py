"""One file of time series, turned into clean replicas that are ready for the estimator."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from kuboflow._analyze.conditions import State, header_conversion, resolve_state, time_between
from kuboflow._analyze.heat_flux import check_species, correct_heat_flux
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
from kuboflow._analyze.thermostats import without_energy_part
from kuboflow._core.errors import InputError
from kuboflow._io.columns import CLOCKS, DIAGONAL, SPECIES_FLUXES, name_and_unit
from kuboflow._io.rows import Recording, Section

_NO_UNIT = ("", "-", "1", "lj", "reduced")


@dataclass
class Replica:
    """Independent signals with the same autocorrelation, in the file's units."""

    path: Path
    signals: Columns
    stretches: list[slice]
    spacing: float  # the time between rows
    state: State
    averaged: bool | None  # whether each row is the mean over its whole interval
    carriers: dict[str, list[NDArray]]  # the species' fluxes to project out of each signal


def _listed(numbers: list[int]) -> str:
    return f"{numbers[0]}-{numbers[-1]}" if len(numbers) > 1 else str(numbers[0])


def chosen_sections(recording: Recording, request: Request, report: Report) -> list[Section]:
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
        unit = "" if header.startswith("=") else name_and_unit(header)[1]
        if quantity in ("step", "atoms", *SPECIES_FLUXES) or unit.lower() in _NO_UNIT:
            continue
        if report.units == "lj":
            if re.search("[στε]|sigma|tau|eps", unit):
                continue
            raise InputError(f"{path}: {header!r} is not in lj units. Correct --units.")
        try:
            scale, offset, flux = header_conversion(quantity, unit, report.units)
        except ValueError as error:
            raise InputError(f"{path}, column {header!r}: {error}.") from None
        columns[quantity] *= scale
        columns[quantity] += offset
        section.stated = section.stated.updated(flux=flux or section.stated.flux)


def timeline_of(
    recording: Recording, section: Section, request: Request, report: Report
) -> Timeline:
    """A section's columns, each as its quantity in the unit system, and with a clock."""
    path = recording.path
    report.settle_units(path, request.units, section.stated.units)
    report.warnings += [f"{path}: {warning}" for warning in section.stated.warnings]
    for fault in section.stated.faults:
        report.distrust(f"{path}: {fault}")
    columns = section.take_columns()
    for quantity, scale in section.stated.scales:
        columns[quantity] /= scale
    _convert_header_units(path, section, columns, report)
    if not columns.keys() & CLOCKS:
        columns["time"] = np.arange(section.rows) * (request.time_between_rows(report.units) or 1.0)
    return Timeline(path, "step" if "step" in columns else "time", columns)


def _carriers(columns: Columns, names: tuple[str, ...]) -> dict[str, list[NDArray]]:
    """The species whose velocity is there along each axis of the heat flux."""
    numbers = sorted({name[1] for name in SPECIES_FLUXES if name in columns})
    whole = [n for n in numbers if all(f"v{n}{name[1]}" in columns for name in names)]
    return {name: [columns[f"v{n}{name[1]}"] for n in whole] for name in names}


def _replica(recording: Recording, section: Section, request: Request, report: Report) -> Replica:
    timeline = timeline_of(recording, section, request, report)
    path, stated, columns = recording.path, section.stated, timeline.columns
    if request.block_averages and stated.averaged is False:
        raise InputError(
            f"{path}: each row is a single sample or a mean over part of its interval, and no "
            "block average. Leave out --block-averages, or write `fix ave/time 5 20 100`."
        )
    names = request.column_choice().signals(columns)
    for unused in {"press", *DIAGONAL}.difference(names):
        columns.pop(unused, None)
    run_starts = timeline.ticks[[row for row in section.first_rows if row < section.rows]]
    try:
        drop_superseded(timeline, names[0], report)
        select_range(timeline, request, stated.steps)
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

    spacing = time_between(timeline, longest, stated, request, report)
    means = {
        name: float(columns[name].mean(dtype=float))
        for name in ("vol", "temp", "atoms")
        if name in columns
    }
    if "vol" in means and np.ptp(columns["vol"]) > 1e-4 * means["vol"]:
        report.warnings.append(f"{path}: the volume varies; Green-Kubo assumes a fixed box")
    stated = stated.updated(
        volume=means.get("vol", stated.volume),
        temperature=means.get("temp", stated.temperature),
        temperature_rows=0 if "temp" in means else stated.temperature_rows,
        atoms=section.atoms or stated.atoms or round(means.get("atoms", 0)),
    )
    state, carriers = resolve_state(path, request, report, stated), {}
    if request.property.name == "conductivity":
        correct_heat_flux(path, columns, stated, state.to_total, report)
        carriers = _carriers(columns, names)
        check_species(path, stated, len(carriers[names[0]]), report)
    signals = request.flux_property().signals({name: columns.pop(name) for name in names})
    if request.property.name == "bulk_viscosity":
        signals["press"] = without_energy_part(
            path, signals["press"], columns, stated, state, report
        )
    runs = f"run(s) {_listed(section.runs)}, " if section.runs else ""
    report.notes.append(
        f"{path} ({recording.kind}): used {runs}{extent}, {spacing:.6g} apart in time; columns "
        f"{', '.join(section.headers[name] for name in names)}; {report.units} units, "
        f"{state.describe()}"
    )
    return Replica(path, signals, stretches, spacing, state, stated.averaged, carriers)


def replicas_of(recording: Recording, request: Request, report: Report) -> Iterator[Replica]:
    report.notes += [f"{recording.path}: {note}" for note in recording.notes]
    for section in chosen_sections(recording, request, report):
        yield _replica(recording, section, request, report)
