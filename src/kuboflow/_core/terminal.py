"""Standard output that takes any text."""

import io
import sys


def escape_unprintable() -> None:
    """In a locale that lacks η or ³, print an escape for it, as standard error does anyway."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
