"""Users' own fluids: any LAMMPS pair style, with its coefficients and files."""

import hashlib
import re
import shlex
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, ValidationInfo, model_validator

from kuboflow._io.eam import find_potential
from kuboflow._io.fields import Strict
from kuboflow._system.definition import Definition, register
from kuboflow._system.interaction import Interaction
from kuboflow._system.system import System

# No `$`, `#`, `&`, quote or line break: LAMMPS would read those as syntax.
_WORD = re.compile(r"[A-Za-z0-9_.+*/()^-]+\Z")
_FILE_LIKE = re.compile(r".*[^\d.+-].*\.[A-Za-z]\w*\Z|.*\.[A-Za-z]{2,}\Z", re.DOTALL)
_PAIRWISE = re.compile(
    "beck|born|buck|coul/|cosine/squared|gauss|harmonic/cut|lennard/mdf|lj/|lj96|mie/|morse|nm/|pedone"
    "|soft|table|ufm|wf/|yukawa|zbl"
)
_LARGEST_FILE = 200_000_000


class StyleFile(Strict):
    path: str
    sha256: str


def is_pairwise(style: str, coefficients: Sequence[str]) -> bool:
    """From the arguments of pair_style and of each pair_coeff."""
    hybrid = style.startswith("hybrid")
    styles = [" ".join(line.split()[2:]) for line in coefficients] if hybrid else [style]
    return all(map(_PAIRWISE.match, styles))


@register("lammps")
class PairStyle(Definition):
    units: Literal["metal", "real", "lj"]
    pair_style: str
    pair_coeff: list[str] = Field(min_length=1, max_length=20)
    pair_modify: str | None = None
    # Filled while loading: the commands then name these copies, never the user's own text.
    found_files: dict[str, StyleFile] = Field(default_factory=dict)

    physical_keys = ("units", "pair_style", "pair_coeff", "pair_modify")

    @model_validator(mode="before")
    @classmethod
    def _find_files(cls, data: dict[str, Any], info: ValidationInfo) -> dict[str, Any]:
        if not info.context:
            return data
        found: dict[str, Any] = {}

        def clean(key: str, line: object) -> object:
            if not isinstance(line, str):
                return line
            if "\n" in line.strip() or "\r" in line:
                raise ValueError(f"`{key}` holds a line break; give one command's arguments")
            words = []
            for word in shlex.split(line):
                path = (
                    find_potential(word, (info.context or {})["folder"])
                    if len(word) < 250
                    else None
                )
                if path and path.stat().st_size > _LARGEST_FILE:
                    raise ValueError(f"{word!r} is over 200 MB; check that it is the potential")
                if path:
                    word = f"potential-{len(found) + 1}.dat"
                    digest = hashlib.sha256(path.read_bytes()).hexdigest()
                    found[word] = {"path": str(path.resolve()), "sha256": digest}
                elif _FILE_LIKE.match(word):
                    raise ValueError(
                        f"`{key}` names {word!r}, which is neither beside this file nor among "
                        "LAMMPS's own potentials; put a name with spaces in double quotes"
                    )
                elif not _WORD.match(word):
                    raise ValueError(f"`{key}` holds {word!r}; use only plain words and numbers")
                words.append(word)
            return " ".join(words)

        cleaned: dict[str, Any] = {
            key: clean(key, data[key]) for key in ("pair_style", "pair_modify") if key in data
        }
        if (lines := data.get("pair_coeff")) is not None:
            lines = lines if isinstance(lines, list) else [lines]
            cleaned["pair_coeff"] = [clean("pair_coeff", line) for line in lines]
        return {**data, **cleaned, "found_files": found}

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.units == "lj") != (self.molar_mass is None):
            raise ValueError("give `molar_mass` with `metal` or `real` units, and none with `lj`")
        if not self.pair_style or "python" in self.pair_style.split():
            raise ValueError("`pair_style` must name a compiled LAMMPS pair style, such as eam")
        return self

    @property
    def lammps_units(self) -> str:
        return self.units

    def physics(self) -> dict[str, Any]:
        return {**super().physics(), "files": [file.sha256 for file in self.found_files.values()]}

    def describe(self) -> dict[str, Any]:
        files = {Path(file.path).name: file.sha256 for file in self.found_files.values()}
        return {**super().describe(), "found_files": files}

    def build(self) -> System:
        # Some styles go by a file's ending. A run's name has the plain one, as it always had.
        names = {
            plain: plain.removesuffix(".dat") + (ending[0] if ending else ".dat")
            for plain, file in self.found_files.items()
            for ending in [re.search(r"(\.[A-Za-z0-9]{1,12}){1,2}\Z", Path(file.path).name)]
        }
        lines = [
            f"pair_style {self.pair_style}",
            *(f"pair_coeff {line}" for line in self.pair_coeff),
            *([f"pair_modify {self.pair_modify}"] if self.pair_modify else []),
        ]
        commands = [" ".join(names.get(word, word) for word in line.split()) for line in lines]
        interaction = Interaction(
            self.units,
            lambda point, cutoff: commands,
            {names[plain]: Path(file.path) for plain, file in self.found_files.items()},
            fixed_cutoff=True,
            many_body="" if is_pairwise(self.pair_style, self.pair_coeff) else self.pair_style,
        )
        return self.system(interaction)
