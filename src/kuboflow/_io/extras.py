"""Libraries that only some file formats need."""

from importlib import import_module
from pathlib import Path
from typing import Any

from kuboflow._core.errors import InputError


def extra_library(name: str, path: Path, what: str) -> Any:
    try:
        return import_module(name)
    except ImportError:
        raise InputError(
            f"{path} is {what}, which needs {name}. Run: pip install 'kuboflow[formats]'"
        ) from None
