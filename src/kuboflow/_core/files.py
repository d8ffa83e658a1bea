"""Writes that a kill cannot leave half done."""

import json
import os
from pathlib import Path
from typing import Any


def write_atomically(path: Path, content: str | bytes, *, durable: bool = True) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{os.urandom(6).hex()}.partial")
    try:
        with partial.open("wb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            if durable:
                os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        error.filename = str(path)
        raise
    finally:
        partial.unlink(missing_ok=True)


def write_json(path: Path, value: Any, *, durable: bool = True) -> None:
    """Leaves an identical file untouched, because Snakemake goes by its time."""
    content = json.dumps(value, indent=1, ensure_ascii=False).encode() + b"\n"
    if not (path.is_file() and path.read_bytes() == content):
        write_atomically(path, content, durable=durable)


def read_cached_json(path: Path) -> Any:
    """None if the file is missing or unreadable. Only for files that can be made again."""
    try:
        return json.loads(path.read_bytes())
    except (OSError, ValueError):
        return None
