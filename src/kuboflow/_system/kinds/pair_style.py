"""Users' own fluids: any LAMMPS pair style, with its coefficients and files."""

import hashlib
import re
import shlex
from importlib.util import find_spec
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, ValidationInfo, model_validator

from kuboflow._io.fields import Strict
from kuboflow._system.definition import Definition, register
from kuboflow._system.interaction import Interaction
from kuboflow._system.system import System

# No `$`, `#`, `&`, quote or line break: LAMMPS would read those as syntax.
_WORD = re.compile(r"[A-Za-z0-9_.+*/()^-]+\Z")
_FILE_LIKE = re.compile(r".*[^\d.+-].*\.[A-Za-z]\w*\Z|.*\.[A-Za-z]{2,}\Z", re.DOTALL)
_PAIRWISE = re.compile(
    "beck|born|buck|cosine/squared|gauss|harmonic/cut|lennard/mdf|lj/|lj96|mie/|morse|nm/|pedone"
    "|soft|table|ufm|wf/|yukawa|zbl"
)
_LARGEST_FILE = 200_000_000


class StyleFile(Strict):
    path: str
    sha256: str


def _find(word: str, folder: Path) -> Path | None:
    """A file beside the fluid's YAML file, or among the potentials that LAMMPS ships."""
    package = find_spec("lammps")
    shipped = (
        [Path(package.origin).parent / "share/lammps/potentials"]
        if package and package.origin
        else []
    )
    return next((base / word for base in (folder, *shipped) if (base / word).is_file()), None)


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
                path = _find(word, (info.context or {})["folder"]) if len(word) < 250 else None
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

    def _is_pairwise(self) -> bool:
        styles = [self.pair_style]
        if self.pair_style.startswith("hybrid"):
            styles = [" ".join(line.split()[2:]) for line in self.pair_coeff]
        return all(map(_PAIRWISE.match, styles))

    def build(self) -> System:
        commands = [
            f"pair_style {self.pair_style}",
            *(f"pair_coeff {line}" for line in self.pair_coeff),
            *([f"pair_modify {self.pair_modify}"] if self.pair_modify else []),
        ]
        interaction = Interaction(
            self.units,
            lambda point, cutoff: commands,
            {name: Path(file.path) for name, file in self.found_files.items()},
            fixed_cutoff=True,
            many_body="" if self._is_pairwise() else self.pair_style,
        )
        return self.system(interaction)
