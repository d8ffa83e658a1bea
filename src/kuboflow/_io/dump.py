"""Unwrapped trajectories from LAMMPS text dumps (`dump atom` and `dump custom`)."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from kuboflow._core.errors import InputError
from kuboflow._io.rows import numbered_lines

MAX_POSITIONS = 30_000_000  # atoms times frames


@dataclass
class Trajectory:
    steps: NDArray
    times: NDArray | None
    positions: NDArray  # (frames, atoms, 3), unwrapped, in the order of the atoms' ids
    cells: NDArray  # (frames, 3, 3): the edge vectors, as rows
    units: str | None
    types: list[int]  # those of the atoms that were read
    notes: list[str]


@dataclass
class _Frame:
    line: int
    items: dict[str, list[str]] = field(default_factory=dict)
    box_flags: list[str] = field(default_factory=list)
    headers: list[str] = field(default_factory=list)


def _frames(path: Path) -> Iterator[_Frame]:
    frame, item = _Frame(1), ""
    for number, line in numbered_lines(path):
        # A restart that appends to a killed run's file begins in the middle of a line.
        if "ITEM: " not in line:
            if item and line.strip():
                frame.items[item].append(line)
            continue
        words = line.partition("ITEM: ")[2].split() or [""]
        if item == "ATOMS" or words[0] in frame.items:
            yield frame
            frame = _Frame(number)
        item = words[0]
        frame.items[item] = []
        if item == "BOX":
            frame.box_flags = words[2:]
        elif item == "ATOMS":
            frame.headers = [word.lower() for word in words[1:]]
    yield frame


def _cell(frame: _Frame) -> NDArray:
    bounds = np.loadtxt(frame.items["BOX"], ndmin=2)
    if "abc" in frame.box_flags:
        return bounds[:, :3]
    xy, xz, yz = bounds[:, 2] if "xy" in frame.box_flags else (0, 0, 0)
    # A tilted box is written as the orthogonal box that encloses it.
    overhang = np.array([np.ptp([0, xy, xz, xy + xz]), abs(yz), 0])
    lx, ly, lz = bounds[:, 1] - bounds[:, 0] - overhang
    return np.array([[lx, 0, 0], [xy, ly, 0], [xz, yz, lz]])


def _position_columns(path: Path, headers: list[str]) -> tuple[list[str], bool]:
    """The columns that give unwrapped positions, and whether they are fractions of the box."""
    images = ["ix", "iy", "iz"]
    for suffix, extra in (("u", []), ("su", []), ("", images), ("s", images)):
        names = [axis + suffix for axis in "xyz"] + extra
        if {"id", *names} <= set(headers):
            return names, "s" in suffix
    problem = "no atom ids" if "id" not in headers else "no positions"
    if "id" in headers and {"x", "xs"} & set(headers):
        problem = "wrapped coordinates without image flags, which hide the crossings of the box"
    raise InputError(
        f"{path} has {problem} (its columns: {' '.join(headers[:30])}). "
        "Dump `id type xu yu zu`, or `id type x y z ix iy iz`."
    )


def _atoms(path: Path, frame: _Frame, cell: NDArray) -> tuple[NDArray, NDArray, NDArray]:
    """The ids, types and unwrapped positions in one frame, sorted by id."""
    names, scaled = _position_columns(path, frame.headers)
    typed = "type" in frame.headers
    columns = [frame.headers.index(name) for name in ("id", "type" if typed else "id", *names)]
    table = np.loadtxt(frame.items["ATOMS"], usecols=columns, ndmin=2)
    table = table[np.argsort(table[:, 0])]
    positions = table[:, 2:5] @ cell if scaled else table[:, 2:5]
    if len(names) > 3:
        positions = positions + table[:, 5:] @ cell
    return table[:, 0], table[:, 1] if typed else np.ones(len(table)), positions


def _is_whole(frame: _Frame) -> bool:
    rows, declared = frame.items.get("ATOMS"), frame.items.get("NUMBER", [""])
    if not rows or str(len(rows)) != "".join(declared).strip():
        return False
    return rows[-1].endswith("\n") and len(rows[-1].split()) == len(frame.headers)


def read_dump(path: Path, atom_type: int | None) -> Trajectory:
    steps, times, cells, positions = [], [], [], bytearray()
    units, first_ids, chosen, kinds, broken = None, None, np.array([]), np.array([]), []
    for frame in _frames(path):
        if not _is_whole(frame):
            broken.append(frame.line)
            continue
        place = f"{path}, in the frame from line {frame.line}"
        try:
            cells.append(_cell(frame))
            ids, types, unwrapped = _atoms(path, frame, cells[-1])
            steps.append(float(frame.items["TIMESTEP"][0]))
            times += [float(text) for text in frame.items.get("TIME", [])]
        except InputError:
            raise
        except (ValueError, KeyError, IndexError):
            raise InputError(f"{place}: an item is missing or not a number. Remove it.") from None
        units = "".join(frame.items.get("UNITS", [])).strip() or units
        if first_ids is None:
            first_ids, chosen = ids, types == atom_type if atom_type else np.full(len(ids), True)
            kinds = np.unique(types[chosen])
            if not chosen.any():
                raise InputError(f"{path} has no atoms of type {atom_type}. Correct --atom-type.")
        if not np.array_equal(ids, first_ids):
            raise InputError(
                f"{place}: the atoms are not those of the first frame. Dump a fixed group."
            )
        positions.extend(unwrapped[chosen].tobytes())
        if len(positions) > 24 * MAX_POSITIONS:
            raise InputError(
                f"{path} has more than the limit of {MAX_POSITIONS:,} positions (atoms times "
                "frames). Dump less often, or choose an --atom-type."
            )
    if not steps:
        raise InputError(f"{path} has no complete frame. Check that the run has written one.")
    notes = [f"left out {len(broken)} frame(s) cut short, first from line {n}" for n in broken[:1]]
    return Trajectory(
        steps=np.array(steps),
        times=np.array(times) if len(times) == len(steps) else None,
        positions=np.frombuffer(positions).reshape(len(steps), -1, 3),
        cells=np.array(cells),
        units=units,
        types=kinds.astype(int).tolist(),
        notes=notes,
    )
