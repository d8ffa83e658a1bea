"""The files that a log names, and what the log says about them."""

import re
from collections.abc import Container
from dataclasses import dataclass, field, replace
from pathlib import Path

from kuboflow._io.columns import HEAT_FLUX, ColumnChoice
from kuboflow._io.lammps_columns import covers_interval, inputs_of, meanings
from kuboflow._io.lammps_deck import Deck
from kuboflow._io.rows import Stated

_KINDS = {"ave/time": "series", "print": "series", "ave/correlate": "correlation"}
_KINDS["ave/correlate/long"] = "correlation"

# The years of LAMMPS up to the last release that was seen to get it right.
_SOUND_RATTLE = range(2000, 2023)
_RATTLE = (
    "in LAMMPS of July 2025, fix rattle spoils the stress and heat flux of molecules that straddle "
    "the box, and water's viscosity comes out over twice too large. Run with `fix shake`"
)


@dataclass
class Run:
    """One `run` command, and the little that is kept of its thermo table."""

    number: int
    deck: Deck
    first: float | None = None
    last: float | None = None
    temperatures: list[float] = field(default_factory=list)
    atoms: int | None = None

    @property
    def conditions(self) -> tuple:
        return self.deck.disturbances, sorted(self.deck.fixes.values()), self.deck.timestep

    @property
    def length(self) -> float:
        return 0 if self.first is None or self.last is None else self.last - self.first


def stated_by(deck: Deck, headers: list[str], found: dict[str, int], *, thermo: bool) -> Stated:
    """What the commands say of the columns that were `found`."""
    known = meanings(deck, headers)
    used = {name: known.get(headers[index]) for name, index in found.items()}
    warnings = [
        f"{header} is defined as {deck.variables[header[2:]]!r}, and is read as it stands"
        for header in (headers[index] for index in found.values())
        if header.startswith("v_") and header[2:] in deck.variables and header not in known
    ]
    if deck.barostat:
        warnings.append(f"fix {deck.barostat} changes the box; Green-Kubo assumes a fixed one")
    if deck.friction:
        warnings.append(f"fix {deck.friction} does not conserve momentum, which biases transport")

    def convention(name: str) -> str | None:
        if not (one := used[name]) or one.quantity != name:
            return None
        if one.volumes:
            return "per-volume"
        divided = deck.per_atom if thermo and not headers[found[name]].startswith("v_") else False
        return {True: "per-atom", False: "total", None: None}[divided]

    fluxes = {convention(name) for name in HEAT_FLUX if name in found}
    signals = [one for name, one in used.items() if name[0] in "pj" and name != "pe"]
    untraced = any(headers[index].startswith("f_") for index in found.values()) and None in signals
    return Stated(
        units=deck.units,
        timestep=deck.timestep,
        volume=deck.volume,
        temperature=deck.target_temperature,
        flux=fluxes.pop() if len(fluxes) == 1 else None,
        thermostat=deck.thermostat,
        averaged=None if untraced else bool(signals) and all(x and x.averaged for x in signals),
        scales=tuple((name, one.scale) for name, one in used.items() if one and one.scale != 1),
        warnings=tuple(warnings),
        faults=(_RATTLE,) if deck.fix_named("rattle") and deck.year not in _SOUND_RATTLE else (),
        deck=deck,
        flux_compute=next((one.compute for n in HEAT_FLUX if (one := used.get(n))), ""),
    )


@dataclass
class NamedFile:
    path: Path
    folder: Path  # the log's
    kind: str  # series, correlation or trajectory
    definition: list[str]  # of its fix or dump, from the style on
    runs: list[Run] = field(default_factory=list)
    group: str = "all"

    def chosen(self, numbers: Container[int] | None) -> "NamedFile | None":
        """With the runs asked for; or else the last alike ones that are no mere afterthought."""
        groups: list[list[Run]] = []
        for run in self.runs:
            if numbers and run.number not in numbers:
                continue
            if not (groups and groups[-1][-1].conditions == run.conditions):
                groups.append([])
            groups[-1].append(run)
        lengths = [sum(run.length for run in group) for group in groups]
        kept = [g for g, length in zip(groups, lengths, strict=True) if length >= max(lengths) / 10]
        return replace(self, runs=kept[-1]) if kept else None

    @property
    def deck(self) -> Deck:
        return self.runs[-1].deck

    @property
    def every(self) -> float:
        """The steps between its rows or frames."""
        word = self.definition[3 if self.definition[0] == "ave/time" else 1]
        return float(word) if word.isdecimal() and int(word) else float("inf")

    @property
    def rows(self) -> float:
        return sum(run.length for run in self.runs) / self.every

    @property
    def columns(self) -> list[str]:
        """As the command gives them, whatever the file's title says."""
        style = self.definition[0]
        if style == "print":
            cells = re.findall(r"\$\((?:[^()]|\([^()]*\))*\)|[^\s,;]+", self.definition[2])
            formulas = (re.sub(r"^\$\((.*?)(:%.*)?\)$", r"=\1", cell) for cell in cells)
            return [re.sub(r"^\$\{?(\w+)\}?$", r"v_\1", cell).replace(" ", "") for cell in formulas]
        inputs = inputs_of(self.deck, self.definition)
        if "vector" in self.definition:
            inputs = inputs_of(self.deck, [style, *(f"{name}[*]" for name in inputs)])
        return ["TimeStep", *inputs]

    def locate(self, headers: list[str], choice: ColumnChoice) -> dict[str, int]:
        known = meanings(self.deck, headers)
        return choice.locate(headers, {header: one.quantity for header, one in known.items()})

    def stated(self, headers: list[str], found: dict[str, int]) -> Stated:
        stated = stated_by(self.deck, headers, found, thermo=False)
        temperatures = [value for run in self.runs for value in run.temperatures]
        mean = sum(temperatures) / len(temperatures) if temperatures else None
        first, last = self.runs[0].first, self.runs[-1].last
        return stated.updated(
            temperature=stated.temperature or mean,
            temperature_rows=0 if stated.temperature else len(temperatures),
            averaged=stated.averaged
            or (self.definition[0] == "ave/time" and covers_interval(self.definition)),
            atoms=self.runs[-1].atoms,
            # A run that was killed has written rows beyond its last thermo line.
            steps=(first, last if self.runs[-1].atoms else None),
        )


def note_files(files: dict[Path, NamedFile], run: Run, folder: Path) -> None:
    """Add a run to each file that is being written during it."""
    written = [
        (fix[fix.index(key, 2) + 1], _KINDS[fix[0]], fix, "all")
        for fix in run.deck.observers.values()
        for key in ("file", "append")
        if fix[0] in _KINDS and key in fix[2:-1] and len(fix) > 4
    ]
    written += [(dump[3], "trajectory", dump[1:], dump[0]) for dump in run.deck.dumps.values()]
    for name, kind, definition, group in written:
        path = folder / name.replace("\0", "")
        if path not in files or files[path].definition != definition:
            files[path] = NamedFile(path, folder, kind, definition, group=group)
        files[path].runs.append(run)
