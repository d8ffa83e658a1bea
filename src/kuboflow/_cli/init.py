"""`kuboflow init`"""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from kuboflow._bundled import ROOT
from kuboflow._errors import InputError


def init(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="Where to write it.")] = Path(),
) -> None:
    """Write a commented study file, study.yaml, to edit."""
    path = folder / "study.yaml"
    if path.exists():
        raise InputError(f"{path} exists already. Edit it, or name another folder.")
    folder.mkdir(parents=True, exist_ok=True)
    path.write_bytes((ROOT / "templates" / "study.yaml").read_bytes())
    print(f"Wrote {path}. Edit it, then: kuboflow run {shlex.quote(str(path))}")
