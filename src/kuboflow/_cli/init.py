"""`kuboflow init`"""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from kuboflow._api.files import write_example


def init(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="Where to write it.")] = Path(),
) -> None:
    """Write a commented study file, study.yaml, to edit."""
    path = write_example(folder)
    print(f"Wrote {path}. Edit it, then: kuboflow run {shlex.quote(str(path))}")
