"""Trajectories: LAMMPS dumps, and through chemfiles DCD, XTC, TRR and extended XYZ."""

import re
import struct
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from kuboflow._core.errors import InputError
from kuboflow._io.dump import read_frames
from kuboflow._io.extras import extra_library

MAX_POSITIONS = 30_000_000  # atoms times frames
# Beside the atoms asked for, some others show whether the whole system flows.
_COMPANIONS = 200


@dataclass
class Trajectory:
    kind: str
    steps: NDArray | None
    times: NDArray | None
    positions: NDArray  # (frames, atoms, 3)
    cells: NDArray  # (frames, 3, 3): the edge vectors, as rows
    unwrapped: bool | None  # None if the format does not say
    species: NDArray  # a name for each atom; "" if the file has none
    wanted: NDArray  # False for companions
    units: str | None = None
    notes: list[str] = field(default_factory=list)
    charges: NDArray | None = None


class _Snapshot(NamedTuple):
    step: float | None
    time: float | None
    cell: NDArray
    positions: NDArray


@dataclass
class _Facts:
    """What a reader has learnt by its first snapshot."""

    labels: dict[str, NDArray] = field(default_factory=dict)
    unwrapped: bool | None = None
    units: str | None = None
    broken: list[str] = field(default_factory=list)
    charges: NDArray | None = None


def _dump(path: Path, kind: str, facts: _Facts) -> Iterator[_Snapshot]:
    first_ids = None
    for frame in read_frames(path, binary=kind != "dump"):
        if frame.rows is None:
            facts.broken.append(frame.place.rpartition(" from ")[2])
            continue
        if "id" not in frame.headers or not (found := frame.positions()):
            raise InputError(
                f"{path} has no {'positions' if 'id' in frame.headers else 'atom ids'} (its "
                f"columns: {' '.join(frame.headers[:30])}). Dump `id type xu yu zu`."
            )
        ids = frame.columns(["id"])[:, 0]
        order = np.argsort(ids)
        if first_ids is None:
            first_ids, facts.unwrapped = ids[order], found[1]
            facts.labels = {name: values[order] for name, values in frame.labels().items()}
            facts.charges = frame.columns(["q"])[order, 0] if "q" in frame.headers else None
        if not np.array_equal(ids[order], first_ids):
            raise InputError(
                f"{frame.place}: the atoms are not those of the first frame. Dump a fixed group."
            )
        facts.units = frame.units or facts.units
        yield _Snapshot(frame.step, frame.time, frame.cell, found[0][order])


def _dcd_steps(path: Path) -> tuple[int, int] | None:
    """The first step and the stride. Programs that only convert trajectories write no true ones."""
    with path.open("rb") as file:
        header = file.read(400)
    if header[:8] != b"T\0\0\0CORD" or not re.search(rb"LAMMPS|NAMD", header):
        return None
    return struct.unpack_from("<2i", header, 12)


def _number(frame: Any, *names: str) -> float | None:
    present = {name.lower(): name for name in frame.list_properties()}
    try:
        return next((float(frame[present[name]]) for name in names if name in present), None)
    except (TypeError, ValueError):
        return None


def _foreign(path: Path, kind: str, facts: _Facts) -> Iterator[_Snapshot]:
    chemfiles = extra_library("chemfiles", path, f"a trajectory in {kind.upper()} format")
    with path.open("rb") as file:
        packed = " / GZ" if file.read(2) == b"\x1f\x8b" else ""
    counted = _dcd_steps(path) if kind == "dcd" else None
    scale = 0.1 if kind in ("xtc", "trr") else 1.0  # chemfiles has turned their nm into Å
    index, atoms = 0, 0
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            chemfiles.Trajectory(str(path), "r", kind.upper() + packed) as file,
        ):
            for index in range(file.nsteps):
                frame = file.read()
                if not index:
                    atoms = len(frame.atoms)
                    names = np.array([atom.name for atom in frame.atoms])
                    facts.labels = {"element": names} if kind == "xyz" else {}
                if len(frame.atoms) != atoms:
                    raise InputError(
                        f"{path}, frame {index + 1}: the atoms change. Write a fixed group."
                    )
                step = counted[0] + index * counted[1] if counted else _number(frame, "timestep")
                time = _number(frame, "time") if scale != 1 else None
                cell = scale * np.array(frame.cell.matrix).T
                yield _Snapshot(step, time, cell, scale * np.array(frame.positions))
    except chemfiles.ChemfilesError as error:
        if not index:
            raise InputError(f"{path} cannot be read: {error}. Write it again.") from None
        facts.broken.append(f"frame {index + 1}")


def _choose(path: Path, labels: dict[str, NDArray], atoms: int, asked: str | None) -> tuple:
    """Each atom's species, and whether it is wanted."""
    # Types are the finer division, and elements the better names where they are as fine.
    finest = sorted(labels, key=lambda name: (-len(set(labels[name])), name in ("type", "mass")))
    species = labels[finest[0]] if labels else np.full(atoms, "")
    if asked is None:
        return species, np.full(atoms, True)
    for values in labels.values():
        if (wanted := np.char.lower(values) == asked.lower()).any():
            return species, wanted
    if not labels and asked == "1":
        return species, np.full(atoms, True)
    known = ", ".join(sorted({*map(str, species)} - {""})[:20]) or "none, since it names no species"
    raise InputError(f"{path} has no atoms of type {asked}. It has {known}. Correct --atom-type.")


def read_trajectory(path: Path, kind: str, atom_type: str | None) -> Trajectory:
    facts, positions = _Facts(), bytearray()
    steps, times = [], []
    cells: list[NDArray] = []
    for snapshot in (_dump if "dump" in kind else _foreign)(path, kind, facts):
        if not cells:
            species, wanted = _choose(path, facts.labels, len(snapshot.positions), atom_type)
            kept = wanted | (np.cumsum(~wanted) % (np.sum(~wanted) // _COMPANIONS + 1) == 0)
        steps.append(snapshot.step)
        times.append(snapshot.time)
        cells.append(snapshot.cell)
        positions.extend(snapshot.positions[kept].astype(float).tobytes())
        if len(positions) > 24 * MAX_POSITIONS:
            raise InputError(
                f"{path} has more than the limit of {MAX_POSITIONS:,} positions (atoms times "
                "frames). Dump less often, or choose an --atom-type."
            )
    if not positions:
        raise InputError(f"{path} has no complete frame. Check that the run has written one.")
    cut = [f"left out {len(facts.broken)} frame(s) cut short, first from {x}" for x in facts.broken]
    return Trajectory(
        "LAMMPS dump" if "dump" in kind else f"{kind.upper()} trajectory",
        None if None in steps else np.array(steps, float),
        None if None in times else np.array(times, float),
        np.frombuffer(positions).reshape(len(cells), -1, 3),
        np.array(cells),
        facts.unwrapped,
        species[kept],
        wanted[kept],
        facts.units,
        cut[:1],
        None if facts.charges is None else facts.charges[kept],
    )
