"""Runs one of our decks in a LAMMPS instance, with the kernel in place of its pair style.

The deck is read line by line, and the swap is made where it includes `interaction.inc`.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from kuboflow._md.kernel import check
from kuboflow._md.kernel.binding import Binding, Unavailable, choose_width
from kuboflow._md.kernel.table import Table, tabulate

_INTERACTION = "include interaction.inc"
# Like forces alone. Runs from kuboflow 1.0 ask for them in the second way.
_EXCLUSION = re.compile(r"neigh_modify exclude type (\d+) (\d+)$|pair_coeff (\d+) (\d+) 0 1$")
# These ask nothing of a pair style that a fix cannot give.
_COMPUTES = re.compile(
    r"compute \S+ \S+ (com|heat/flux|ke|ke/atom|momentum|msd|pe/atom$|rdf|reduce|temp|vacf"
    r"|(pressure|stress/atom) NULL virial$)\b"
)
_tables: dict[str, Table] = {}


class Fault(Exception):
    """The run has blown up."""


@dataclass(frozen=True)
class Scales:
    """What the kernel needs to know of a run, in its LAMMPS units."""

    key: str  # the same for runs with the same table
    inner: float  # a closer pair is a fault
    collision: float
    cutoff: float
    spacing: float
    kT: float
    stride: float  # how far an atom of thermal speed moves along one axis in a step

    @property
    def skin(self) -> float:
        """Enough for some five steps between lists, but no more than a short cutoff is worth."""
        return min(max(0.35 * self.spacing, 16 * self.stride), 0.3 * self.cutoff)


def _lines(deck: Path) -> Iterator[str]:
    for line in deck.read_text().replace("&\n", " ").splitlines():
        if line.startswith("include ") and line != _INTERACTION:
            yield from _lines(Path(line.split()[1]))
        else:
            yield line


class Session:
    def __init__(self, lammps: Any, scales: Scales, scratch: Path) -> None:
        self.lammps, self.scales, self.scratch = lammps, scales, scratch
        self.binding: Binding | None = None
        self.lanes = 0

    def _tabulated(self) -> Table:
        scales = self.scales
        if scales.key not in _tables:
            _tables.clear()
            radii = scales.inner, scales.collision, scales.cutoff
            try:
                _tables[scales.key] = tabulate(self.lammps, *radii, self.scratch / "rows")
            except Exception as error:  # the module raises plain Exceptions
                cause = str(error).strip().partition("\n")[0]
                raise Unavailable(f"the pair style cannot be tabulated: {cause}") from None
        return _tables[scales.key]

    def _compare(self, kernel: check.Reading, stock: check.Reading) -> None:
        self.errors = check.errors(kernel, stock, self.table, self.scales.kT, self.scales.spacing)
        for name, error in self.errors.items():
            if not error <= check.TOLERANCE:
                raise Unavailable(f"the pair kernel missed stock LAMMPS's {name} by {error:.1e}")

    def swap_in(self, *, needs_neighbours: bool = False) -> None:
        """Include the interaction, and put the kernel in its place if the two agree."""
        lammps, spacing = self.lammps, self.scales.spacing
        lammps.commands_list([_INTERACTION, "atom_modify sort 0 0"])
        self.table, stock = self._tabulated(), check.read(lammps)
        cutoff = self.table.cutoff
        if needs_neighbours:  # for `compute rdf`, which our decks ask every eighth step
            style = [f"pair_style zero {self.scales.cutoff!r} nocoeff", "pair_coeff * *"]
            style += ["neighbor 0 bin", "neigh_modify every 8 check no"]
        else:  # LAMMPS then only puts the atoms back into the box now and then
            style = ["pair_style none", "neighbor 0 nsq", "neigh_modify every 16 check no"]
        lammps.commands_list([*style, "timer off"])
        self.lanes = choose_width(2 * math.pi / 3 * ((cutoff + self.scales.skin) / spacing) ** 3)
        self.binding = Binding(lammps, self.table, self.scales.skin, self.lanes)
        kernel = check.read(lammps)
        self._raise_fault()
        self._compare(kernel, stock)

    def _check_again(self) -> None:
        """An equilibration starts from a configuration that is too tame to show much."""
        kernel = check.read(self.lammps)
        self.lammps.commands_list(["unfix kernel", "uncompute virial", _INTERACTION])
        self._compare(kernel, check.read(self.lammps))

    def _raise_fault(self) -> None:
        if self.binding and self.binding.fault:
            raise Fault(self.binding.fault)

    def command(self, line: str) -> None:
        try:
            self.lammps.command(line)
        finally:
            self._raise_fault()

    def run(self, deck: Path) -> None:
        lines = list(_lines(deck))
        for line in lines:
            if line.startswith("compute ") and not _COMPUTES.match(line):
                raise Unavailable(f"the pair kernel cannot serve `compute {line.split()[3]}`")
        for line in lines:
            if line == _INTERACTION:
                self.swap_in(needs_neighbours=any(" all rdf " in other for other in lines))
            elif self.binding and (excluded := _EXCLUSION.match(line)):
                self.table = self.table.without(*map(int, filter(None, excluded.groups())))
                self.binding.use(self.table)
            else:
                self.command(line)
        if any(line.startswith("create_atoms ") for line in lines):
            self._check_again()

    def close(self) -> None:
        if self.binding:
            self.binding.close()
