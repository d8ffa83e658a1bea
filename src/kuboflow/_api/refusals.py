"""Checks of arguments, so that whatever is refused is refused with an InputError."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from numbers import Integral
from pathlib import Path

from kuboflow._core.errors import InputError

PathLike = str | os.PathLike[str]
# A full disk, or one that fails, is nothing that an argument could have avoided.
_OF_THE_PATH = (
    FileExistsError, FileNotFoundError, IsADirectoryError, NotADirectoryError, PermissionError,
)  # fmt: skip


def as_path(value: object, name: str) -> Path:
    if not isinstance(value, str | os.PathLike) or "\0" in str(value):
        raise InputError(f"{name} is {value!r:.60}, which is no path. Give one.")
    return Path(value).expanduser()


def as_count(value: object, name: str) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < 1:
        raise InputError(f"{name} is {value!r:.60}. Give a whole number from 1 up.")
    return int(value)


@contextmanager
def bad_paths_refused() -> Iterator[None]:
    try:
        yield
    except _OF_THE_PATH as error:
        raise InputError(
            f"{error.filename}: {error.strerror}. Check the path and its permissions."
        ) from None
