"""The commands of a LAMMPS input script, and the coefficients of a data file, as text."""

import gzip
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from kuboflow._io.text import read_text

_LARGEST_SCRIPT = 50_000_000
_WORD = re.compile(r"""\"\"\"(.*?)\"\"\"|"([^"]*)"|'([^']*)'|(\S+)""", re.DOTALL)
_UP_TO_COMMENT = re.compile(r"""(?:\"\"\".*?\"\"\"|"[^"]*"|'[^']*'|[^#])*""", re.DOTALL)
# A section of a data file, its command, and the keyword that class 2 styles put after the type.
_SECTIONS = {
    "Pair": "pair", "PairIJ": "pair", "Bond": "bond", "Angle": "angle", "Dihedral": "dihedral",
    "Improper": "improper", "BondBond": "angle bb", "BondAngle": "angle ba",
    "MiddleBondTorsion": "dihedral mbt", "EndBondTorsion": "dihedral ebt",
    "AngleTorsion": "dihedral at", "AngleAngleTorsion": "dihedral aat",
    "BondBond13": "dihedral bb13", "AngleAngle": "improper aa",
}  # fmt: skip


class Command(NamedTuple):
    path: Path
    line: int
    text: str


def words_of(text: str) -> list[str]:
    return [found[found.lastindex or 0] for found in _WORD.finditer(text)]


def quoted(word: str) -> str:
    return word if re.fullmatch(r"""[^\s"'#$&]+""", word) else f'"""{word}"""'


def read_commands(path: Path) -> list[Command]:
    """With continued lines joined, and without comments."""
    commands, pending, first = [], "", 1
    for number, line in enumerate(read_text(path, _LARGEST_SCRIPT).split("\n"), start=1):
        first, pending = first if pending else number, pending + line
        if pending.rstrip().endswith("&"):
            pending = pending.rstrip()[:-1] or " "
        elif pending.count('"""') % 2:
            pending += "\n"
        else:
            found = _UP_TO_COMMENT.match(pending)
            commands += [Command(path, first, text)] if found and (text := found[0].strip()) else []
            pending = ""
    return commands


def coefficients(path: Path, offsets: dict[str, int], hybrid: set[str]) -> Iterator[list[str]]:
    """The `_coeff` commands that a data file stands for. `hybrid` are the terms of such a style."""
    section = ""
    with (gzip.open if path.suffix == ".gz" else open)(path, "rt", errors="replace") as file:
        next(file, None)
        for line in file:
            words = line.partition("#")[0].split()
            if words[1:] == ["Coeffs"] and words[0] in _SECTIONS:
                section = words[0]
            elif (
                words
                and not any(re.match(r"[-+.]?\d", word) for word in words)
                and words[0].istitle()
            ):
                section = ""
            elif words and section:
                term, *keyword = _SECTIONS[section].split()
                count = 2 if section == "PairIJ" else 1
                types = [str(int(x) + offsets[term]) if x.isdecimal() else x for x in words[:count]]
                style = words[count : count + bool(keyword and term in hybrid)]
                rest = words[count + len(style) :]
                if rest[:1] != ["skip"] and style != ["skip"]:
                    yield [
                        f"{term}_coeff",
                        *types * (1 + (section == "Pair")),
                        *style,
                        *keyword,
                        *rest,
                    ]
