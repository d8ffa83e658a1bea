"""A trajectory file, turned into evenly spaced stretches of unwrapped positions."""

from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from kuboflow._analyze import stationarity
from kuboflow._analyze.conditions import time_between
from kuboflow._analyze.request import Report, Request
from kuboflow._analyze.sources import Source
from kuboflow._analyze.stretches import (
    Timeline,
    drop_non_finite,
    drop_superseded,
    even_stretches,
    select_range,
)
from kuboflow._core.errors import InputError
from kuboflow._core.units import UNIT_SYSTEMS
from kuboflow._io.rows import Stated
from kuboflow._io.trajectory import Trajectory, read_trajectory

MIN_BLOCK = 7  # intervals between frames
# In box lengths. A move of half the box is then seven standard deviations of the fastest atom's.
_SAFE_RMS_MOVE, _SAFE_MOVE = 0.07, 0.4


@dataclass
class Frames:
    stretches: list[NDArray]
    interval: float
    species: NDArray
    wanted: NDArray
    charges: NDArray | None


def _squared_moves(positions: NDArray) -> NDArray:
    """The mean-squared displacement from each frame to the next."""
    return np.array([3 * np.mean((after - before) ** 2) for before, after in pairwise(positions)])


def _refuse_jumps(timeline: Timeline, rows: slice, positions: NDArray, width: float) -> None:
    """A move of half the box that dwarfs the atom's usual ones has put it back into the box."""
    usual = np.median(np.abs(np.diff(positions[:65], axis=0)), axis=(0, 2))
    limit = np.maximum(15 * usual, 0.45 * width)[:, None]
    for row, (before, after) in enumerate(pairwise(positions), rows.start):
        if ((moves := np.abs(after - before)) > limit).any():
            raise InputError(
                f"{timeline.path}: an atom jumps by {moves.max():.4g} after {timeline.at(row)}. "
                "The coordinates are wrapped, or the image flags were reset there. "
                "Dump `xu yu zu`, or keep to one side with --begin or --end."
            )


def _unwrap(path: Path, positions: NDArray, cells: NDArray, known_wrapped: bool) -> bool:
    """In place, by each atom's shortest move. Returns whether any crossed the box."""
    inverses = np.linalg.inv(cells)
    shares = np.diff(positions, axis=0) @ inverses[1:]
    crossings = np.rint(shares)
    shares -= crossings
    fastest = np.sqrt(np.mean(shares**2, axis=0)).max()
    if fastest > _SAFE_RMS_MOVE or np.abs(shares).max() > _SAFE_MOVE:
        if not known_wrapped and np.ptp(positions @ inverses, axis=(0, 1)).min() > 2:
            return False  # they have spread beyond any wrapping
        raise InputError(
            f"{path} has wrapped coordinates without image flags, and its frames are too far apart "
            "to follow the atoms across the box. Dump more often, or `id type xu yu zu`."
        )
    positions[1:] = positions[0] + np.cumsum(shares @ cells[1:], axis=0)
    return bool(crossings.any())


def _in_units(
    source: Source, dump: Trajectory, stated: Stated, request: Request, report: Report
) -> None:
    """XTC and TRR files are in nm and ps, whoever wrote them, unless the units are reduced."""
    compact = source.format in ("xtc", "trr")
    assumed = "gromacs" if compact and not request.units else None
    report.settle_units(source.path, request.units, dump.units or stated.units or assumed)
    if compact and report.units != "lj":
        theirs, ours = UNIT_SYSTEMS["gromacs"], UNIT_SYSTEMS[report.units]
        dump.positions *= theirs.length / ours.length
        dump.cells *= theirs.length / ours.length
        dump.times = None if dump.times is None else dump.times * theirs.time / ours.time


def _timeline(
    path: Path, dump: Trajectory, source: Source, request: Request, report: Report
) -> Timeline:
    frames = np.arange(len(dump.cells))
    columns = {"frame": frames, "position": dump.positions.sum(axis=(1, 2))}
    columns |= {k: v for k, v in (("step", dump.steps), ("time", dump.times)) if v is not None}
    if not {"step", "time"} & columns.keys():
        if not (interval := request.time_between_rows(report.units)):
            raise InputError(f"{path} does not state the time between frames. Give --interval.")
        columns["time"] = frames * interval
    timeline = Timeline(path, "step" if "step" in columns else "time", columns)
    drop_superseded(timeline, "position", report)
    select_range(timeline, request, source.stated.steps)
    drop_non_finite(timeline, report)
    timeline.require_rows(3 * MIN_BLOCK + 1)
    return timeline


def _steady_part(
    timeline: Timeline, rows: slice, positions: NDArray, request: Request, report: Report
) -> NDArray:
    moves = _squared_moves(positions)
    start = (
        0 if request.begin is not None else stationarity.transient_length(moves, level_only=True)
    )
    if len(moves) >= 80 and (found := stationarity.drift(moves[start:], level_only=True)):
        report.distrust(
            f"{timeline.path}: the squared displacement per frame {found}. The run is not in "
            "equilibrium; choose a steady part with --begin and --end"
        )
        return positions
    if start:
        report.notes.append(
            f"{timeline.path}: left out {start:,} frames, before "
            f"{timeline.at(rows.start + start)}, as equilibration; --begin overrides this"
        )
    return positions[start:]


def read_frames(source: Source, request: Request, report: Report) -> Frames:
    path, stated = source.path, source.stated
    dump = read_trajectory(path, source.format, request.atom_type)
    _in_units(source, dump, stated, request, report)
    report.notes += [f"{path}: {note}" for note in dump.notes]
    timeline = _timeline(path, dump, source, request, report)
    spans = even_stretches(timeline, report)
    frames = timeline.columns["frame"]
    cells = dump.cells[frames]
    if not (np.abs(np.linalg.det(cells)) > 0).all():
        raise InputError(f"{path} does not state its box. Use `dump extxyz` or `dump custom`.")
    if np.ptp(cells, axis=0).max() > 1e-4 * cells.max():
        report.warnings.append(f"{path}: the box changes, which adds to the displacements")
    edges = np.linalg.norm(cells.mean(axis=0), axis=1)
    # Only a cube's edges give its volume, and only a cube is corrected for its size.
    report.box = edges * [1, 1, abs(np.linalg.det(cells.mean(axis=0))) / edges.prod()]
    report.temperature = stated.temperature

    stretches, crossed = [], False
    for rows in spans:
        first, last = frames[rows][[0, -1]]
        whole = last - first + 1 == rows.stop - rows.start  # then a view will do
        positions = dump.positions[first : last + 1] if whole else dump.positions[frames[rows]]
        if not dump.unwrapped:
            crossed |= _unwrap(path, positions, cells[rows], dump.unwrapped is False)
        _refuse_jumps(timeline, rows, positions, edges.min())
        if not np.abs(positions[-1] - positions[0]).max(axis=0).all():
            raise InputError(f"{path}: no atom moves along one axis. Three dimensions are needed.")
        stretches.append(_steady_part(timeline, rows, positions, request, report))
    if crossed:
        report.notes.append(f"{path}: unwrapped the coordinates, from frame to frame")
    interval = time_between(timeline, spans[0], stated, request, report)
    report.notes.append(
        f"{path} ({dump.kind}): used {sum(map(len, stretches)):,} frames of "
        f"{dump.wanted.sum():,} atoms up to {timeline.at(-1)}, {interval:.6g} apart in time; "
        f"{report.units} units"
    )
    return Frames(stretches, interval, dump.species, dump.wanted, dump.charges)
