"""A LAMMPS log: its thermo tables, and what the echoed commands say about them."""

import math
import re
from collections.abc import Container
from contextlib import suppress
from pathlib import Path

from kuboflow._core.errors import InputError
from kuboflow._io.columns import HEAT_FLUX, ColumnChoice, quantity_of
from kuboflow._io.rows import NUMBER_START, Recording, RowCollector, Stated, numbered_lines

SIGNATURE = re.compile(r"(?m)^(LAMMPS \(|Per MPI rank|Memory usage per|Loop time of|thermo_style )")
_HEADER = re.compile(r"\s*([A-Za-z][\w\[\]/.-]*\s+)+")
_BOX = re.compile(r"(?:orthogonal|triclinic) box = \(([^)]*)\) to \(([^)]*)\)")
_THERMOSTAT = re.compile(r"(rigid/)?n[vp]t|langevin|temp/|gl[de]")
_BAROSTAT = re.compile(r"(rigid/)?np[th]|press/|deform|box/relax")
_OBSERVER = re.compile(r"ave/|print|vector|store|halt|balance")
# After one of these, the next run does not continue the last one's trajectory.
_DISTURBANCES = {
    *("velocity", "reset_timestep", "minimize", "change_box", "displace_atoms", "replicate"),
    *("create_atoms", "delete_atoms", "read_data", "read_dump", "set"),
}


class _Deck:
    """The state of LAMMPS, as far as the commands echoed so far show it."""

    def __init__(self) -> None:
        self.units: str | None = None
        self.timestep: float | None = None
        self.volume: float | None = None
        self.normalised: bool | None = None
        self.echoed = self.minimising = self.planar = False
        self.disturbances = 0
        self.fixes: dict[str, list[str]] = {}
        self.computes: dict[str, list[str]] = {}
        self.variables: dict[str, str] = {}

    def read(self, line: str) -> None:
        # A command with variables is echoed again once they are substituted.
        words = [] if "$" in line else line.partition("#")[0].split()
        if box := _BOX.search(line):
            corners = zip(box[1].split(), box[2].split(), strict=True)
            self.volume = math.prod(float(high) - float(low) for low, high in corners)
        match words:
            case ["units", name] | ["Unit", "style", ":", name]:
                self.units = name
            case ["timestep", value] | ["Time", "step", ":", value]:
                self.timestep = float(value)
            case ["dimension", value]:
                self.planar = value == "2"
            case ["clear"] | ["LAMMPS", _, _, _, *_]:
                self.fixes, self.normalised = {}, None
            case ["fix", name, _, *definition] if definition and not _OBSERVER.match(definition[0]):
                self.fixes[name] = definition
            case ["unfix", name]:
                self.fixes.pop(name, None)
            case ["compute", name, _, *definition]:
                self.computes[name] = definition
            case ["variable", name, "equal", *formula]:
                self.variables[name] = "".join(formula).strip("\"'")
            case ["thermo_style", *_]:
                self.normalised = None
            case ["thermo_modify", *options] if "norm" in options[:-1]:
                self.normalised = options[options.index("norm") + 1] in ("yes", "on", "true", "1")
            case ["run" | "minimize" as command, _, *_]:
                self.echoed, self.minimising = True, command == "minimize"
        self.disturbances += bool(words) and words[0] in _DISTURBANCES

    def fix_like(self, style: re.Pattern) -> list[str]:
        return next((fix for fix in self.fixes.values() if style.match(fix[0])), [])

    def meaning(self, header: str) -> tuple[str, str | None] | None:
        """(quantity or "", flux convention) of a column, if the commands define it."""
        if header.startswith("v_") and header[2:] in self.variables:
            formula = self.variables[header[2:]]
            source = formula.removesuffix("/vol")
            quantity, flux = self._computed(source) or (quantity_of(source) or "", None)
            if flux:
                return quantity, "total" if source == formula else "per-volume"
            return (quantity, None) if quantity and re.fullmatch(r"[\w\[\]]+", formula) else None
        computed = self._computed(header)
        if computed and computed[1]:
            # Thermo output divides extensive values by N, by default only in lj units.
            default = self.units == "lj" if self.units else None
            normalised = default if self.normalised is None else self.normalised
            return computed[0], {True: "per-atom", False: "total", None: None}[normalised]
        return computed

    def _computed(self, reference: str) -> tuple[str, str | None] | None:
        match = re.fullmatch(r"c_(\w+)(\[\d\])?", reference)
        if not match:
            return None
        definition, index = self.computes.get(match[1], [""]), match[2] or ""
        if definition[:1] == ["heat/flux"]:
            return quantity_of(f"flux{index}") or "", "total"
        if definition[:1] == ["pressure"]:
            # Further arguments select a part of the pressure, such as the virial alone.
            return (quantity_of(f"press{index}") or "") if len(definition) == 2 else "", None
        return None

    def stated(self, headers: list[str], found: dict[str, int]) -> Stated:
        thermostat, barostat = self.fix_like(_THERMOSTAT), self.fix_like(_BAROSTAT)
        used = [headers[index] for index in found.values()]
        warnings = [
            f"{header} is defined as {self.variables[header[2:]]!r}, and is read as it stands"
            for header in used
            if header.startswith("v_") and header[2:] in self.variables and not self.meaning(header)
        ]
        if barostat:
            warnings.append(f"fix {barostat[0]} changes the box; Green-Kubo assumes a fixed one")
        if thermostat and thermostat[0].startswith(("langevin", "gl")):
            warnings.append(
                f"fix {thermostat[0]} does not conserve momentum, which biases transport"
            )
        fluxes = {
            (self.meaning(headers[found[name]]) or ("", None))[1]
            for name in HEAT_FLUX
            if name in found
        }
        target = re.search(r"temp (\d[\d.]*) \1 ", " ".join(thermostat))
        return Stated(
            units=self.units,
            timestep=self.timestep,
            # Without the commands there is no telling whether the box has changed since.
            volume=self.volume if self.echoed else None,
            temperature=float(target[1]) if target else None,
            flux=fluxes.pop() if len(fluxes) == 1 else None,
            thermostat=thermostat[0] if thermostat else "" if self.echoed else None,
            warnings=tuple(warnings),
        )


def _header(line: str, previous: str) -> list[str]:
    if line.startswith("keywords: ["):  # thermo_modify line yaml
        return re.findall("'([^']*)'", line)
    words = line.split()
    announced = previous.startswith(("Per MPI rank", "Memory usage per"))
    return words if (announced or "Step" in words) and _HEADER.fullmatch(line) else []


def read_log(path: Path, choice: ColumnChoice, runs: Container[int] | None) -> Recording:
    """Read the thermo tables that have the needed columns; those of `runs` only, if given.

    Runs are numbered from 1. One that simply continues the last joins its section.
    """
    deck, rows = _Deck(), RowCollector(path)
    run, reading, previous, multi_line = 0, False, "", False
    widest: list[str] = []
    conditions = None
    for number, line in numbered_lines(path):
        if line.lstrip()[:1] in NUMBER_START and not line.startswith(("---", "...")):
            if not reading:
                rows.last_row = (number, line)
            elif line.startswith("  - ["):
                rows.add(number, re.sub(r"[\[\],]", " ", line[4:]))
            else:
                rows.add(number, line)
            continue
        rows.pass_over(number)
        if headers := _header(line, previous):
            run += 1
            widest = max(headers, widest, key=len)
            meanings = {name: known[0] for name in headers if (known := deck.meaning(name))}
            found = choice.locate(headers, meanings)
            if deck.fix_like(_BAROSTAT):
                deck.volume = None
            reading = choice.suffices(found) and not deck.minimising and (not runs or run in runs)
            before = conditions
            conditions = (headers, deck.disturbances, sorted(deck.fixes.values()), reading)
            if reading:
                stated = deck.stated(headers, found)
                rows.start(headers, found, stated, conditions == before).runs.append(run)
        elif line.startswith("Loop time of"):
            if reading and (atoms := re.search(r"with (\d+) atoms", line)):
                rows.sections[-1].atoms = int(atoms[1])
            reading = False
        else:
            multi_line |= line.startswith("---") and " Step " in line
            if reading and line.strip() not in ("data:", "..."):
                rows.skip(number, line)
            with suppress(ValueError):  # text that only looks like a command
                deck.read(line)
        previous = line
    if deck.planar:
        raise InputError(f"{path} is from a two-dimensional run. Only three are supported.")
    if not rows.sections:
        if multi_line:
            raise InputError(
                f"{path} has thermo output in the `multi` style, whose four decimals are too few. "
                "Use `thermo_style custom`, or write the series with `fix ave/time`."
            )
        if not run or (runs and not any(number in runs for number in range(1, run + 1))):
            raise InputError(f"{path} has {run} run(s) with thermo output. Check it and --runs.")
        raise choice.refusal(f"{path}{', in the runs chosen' if runs else ''}", widest)
    return rows.finish(f"LAMMPS log of {run} run(s)")
