"""Self-diffusion from dumps. Errors come from blocks of time, since atoms move together."""

import math
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from kuboflow._analyze import stationarity
from kuboflow._analyze.conditions import resolve_timestep
from kuboflow._analyze.pooling import adopt
from kuboflow._analyze.request import Curves, Report, Request
from kuboflow._analyze.stretches import (
    Timeline,
    drop_non_finite,
    drop_superseded,
    even_stretches,
    select_range,
)
from kuboflow._core.errors import InputError
from kuboflow._core.units import UNIT_SYSTEMS
from kuboflow._io.dump import Trajectory, read_dump
from kuboflow._properties.diffusion import Diffusion
from kuboflow._stats import motion
from kuboflow._stats.running import cumulative_trapezoid

_BLOCKS = 12
_MSD_LAGS = np.array([1, 2, 3, 4, 6])
_MIN_BLOCK = 7  # intervals between frames
_MIN_BLOCK_FOR_SPECTRUM = 32
_MAX_LAGS = 2048


def _squared_moves(positions: NDArray) -> NDArray:
    """The mean-squared displacement from each frame to the next."""
    return np.array([3 * np.mean((after - before) ** 2) for before, after in pairwise(positions)])


def _refuse_jumps(timeline: Timeline, rows: slice, positions: NDArray, width: float) -> None:
    """A move of half the box that dwarfs all others is an atom put back into the box."""
    for row, (before, after) in enumerate(pairwise(positions), rows.start):
        moves = np.abs(after - before)
        if moves.max() > 0.45 * width and moves.max() > 15 * np.median(moves) + 1e-9 * width:
            raise InputError(
                f"{timeline.path}: an atom jumps by {moves.max():.4g} after {timeline.at(row)}. "
                "The coordinates are wrapped, or the image flags were reset there. "
                "Dump `xu yu zu`, or keep to one side with --begin or --end."
            )


def _interval(path: Path, dump: Trajectory, frames: NDArray, request: Request) -> float:
    steps = dump.steps[frames[1]] - dump.steps[frames[0]]
    stated = None if dump.times is None else np.ptp(dump.times[frames[:2]]) / steps
    return float(steps * resolve_timestep(path, request, stated))


def _stretches(path: Path, request: Request, report: Report) -> tuple[list[NDArray], float]:
    """A dump's evenly spaced stretches of positions, and the time between frames."""
    dump = read_dump(path, request.atom_type)
    report.settle_units(path, request.units, dump.units)
    report.notes += [f"{path}: {note}" for note in dump.notes]
    columns = {
        "step": dump.steps,
        "frame": np.arange(len(dump.steps)),
        "position": dump.positions.sum(axis=(1, 2)),
    }
    timeline = Timeline(path, "step", columns)
    drop_superseded(timeline, "position", report)
    select_range(timeline, request)
    drop_non_finite(timeline, report)
    timeline.require_rows(3 * _MIN_BLOCK + 1)
    spans = even_stretches(timeline, report)
    frames = columns["frame"]
    cells = dump.cells[frames]
    if np.ptp(cells, axis=0).max() > 1e-4 * cells.max():
        report.warnings.append(f"{path}: the box changes, which adds to the displacements")
    if len(dump.types) > 1:
        report.warnings.append(f"{path}: averaged over atom types {dump.types}; see --atom-type")

    stretches = []
    for rows in spans:
        first, last = frames[rows][[0, -1]]
        whole = last - first + 1 == rows.stop - rows.start  # then a view will do
        positions = dump.positions[first : last + 1] if whole else dump.positions[frames[rows]]
        _refuse_jumps(timeline, rows, positions, np.linalg.norm(cells[0], axis=1).min())
        if not np.abs(positions[-1] - positions[0]).max(axis=0).all():
            raise InputError(f"{path}: no atom moves along one axis. Three dimensions are needed.")
        moves = _squared_moves(positions)
        start = (
            0
            if request.begin is not None
            else stationarity.transient_length(moves, level_only=True)
        )
        if len(moves) >= 80 and (found := stationarity.drift(moves[start:], level_only=True)):
            report.distrust(
                f"{path}: the squared displacement per frame {found}. The run is not in "
                "equilibrium; choose a steady part with --begin and --end"
            )
        elif start:
            report.notes.append(
                f"{path}: left out {start:,} frames, before {timeline.at(rows.start + start)}, as "
                "equilibration; --begin overrides this"
            )
            positions = positions[start:]
        stretches.append(positions)
    interval = _interval(path, dump, frames[spans[0]], request)
    report.notes.append(
        f"{path} (LAMMPS dump): used {sum(map(len, stretches)):,} frames of "
        f"{dump.positions.shape[1]:,} atoms up to {timeline.at(-1)}, {interval:.6g} apart in time; "
        f"{report.units} units"
    )
    return stretches, interval


def _remove_flow(positions: NDArray) -> None:
    """Take out the steady motion of the whole system, which would pass for fast diffusion."""
    velocity = (positions[-1] - positions[0]).mean(axis=0) / (len(positions) - 1)
    positions -= np.arange(len(positions))[:, None, None] * velocity


def _blocks(stretches: list[NDArray]) -> list[NDArray]:
    """Equal blocks of time that share only their end frames."""
    lengths = [len(stretch) - 1 for stretch in stretches]
    pieces = math.ceil(_BLOCKS * max(lengths) / sum(lengths))
    size = max(max(lengths) // pieces, _MIN_BLOCK)
    return [
        stretch[start : start + size + 1]
        for stretch in stretches
        for start in range(0, len(stretch) - size, size)
    ]


def _from_displacements(blocks: list[NDArray], interval: float, report: Report) -> float:
    """For dumps too short for a spectrum: the slope of the MSD. Returns where the slope starts."""
    squares = np.array([motion.mean_squared_displacement(block, _MSD_LAGS) for block in blocks])
    times = _MSD_LAGS * interval
    report.value, report.error = motion.diffusion_from_displacement(squares, times, times[0])
    late, _ = motion.diffusion_from_displacement(squares, times, times[2])
    slopes = np.diff(squares[:, ::2]) / np.diff(times[::2]) / 6
    _, noise = motion.mean_and_error(slopes[:, 1] - slopes[:, 0])
    if abs(late - report.value) > 3 * noise:
        report.distrust(
            "the mean-squared displacement is not yet a straight line over the six frames that "
            "this short dump allows. Run for longer"
        )
    elif len(blocks) < _BLOCKS / 2 or report.error > 0.25 * report.value:
        report.distrust("the dump has too few frames for a sound error bar. Run for longer")
    # A slope that still bends below the noise must widen the error bar.
    report.error = math.hypot(report.error, late - report.value)
    return float(times[0])


def estimate_diffusion(request: Request, report: Report) -> None:
    files = [_stretches(path, request, report) for path in request.files]
    interval = files[0][1]
    if not all(math.isclose(other, interval, rel_tol=1e-3) for _, other in files):
        raise InputError("The dumps differ in the time between frames. Analyse them one at a time.")
    if len({stretches[-1][-1].tobytes() for stretches, _ in files}) < len(files):
        raise InputError("Two of the dumps hold the same trajectory. Give it once.")
    stretches = [stretch for found, _ in files for stretch in found]
    for stretch in stretches:
        _remove_flow(stretch)
    blocks = _blocks(stretches)
    if len(blocks) < 3:
        raise InputError("The dumps have too few frames without a gap. Dump more often.")
    size = len(blocks[0]) - 1
    lags = min(size // 2, _MAX_LAGS)
    correlations = np.array([motion.velocity_autocorrelation(b, interval, lags) for b in blocks])
    if size >= _MIN_BLOCK_FOR_SPECTRUM:
        estimate = Diffusion().in_box(correlations, interval, short_tailed=False)
        adopt(estimate, report)
        window = estimate.window
    else:
        window = _from_displacements(blocks, interval, report)

    system = UNIT_SYSTEMS[report.units]
    to_si = system.length**2 / system.time
    report.value *= to_si
    report.error *= to_si
    report.notes.append(
        f"the error is from {len(blocks)} blocks of {size} frames. This is the value in this box: "
        "add 2.837 kT/(6πηL) for an infinite one"
    )

    def curves() -> Curves:
        shown = min(max(round(2.5 * window / interval), 10), lags) + 1
        running = cumulative_trapezoid(correlations[:, :shown]) * interval * to_si
        traces = []
        for stretch in stretches:
            frames = np.unique(np.linspace(0, len(stretch) - 1, 100).astype(int))
            squares = [3 * np.mean((stretch[frame] - stretch[0]) ** 2) for frame in frames]
            traces.append(
                ("from the first frame", frames * interval * system.time, np.array(squares))
            )
        axes = ("time", "mean-squared displacement (units of the file)")
        lag = np.arange(shown) * interval * system.time
        return Curves(lag, running, window * system.time, traces, axes)

    report.curves = curves
