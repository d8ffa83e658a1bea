"""The one module that imports `lammps`. It runs decks for `engine`, in a process of its own.

A crash in LAMMPS therefore ends this process and not the job.
"""

import ctypes
import json
import os
import sys
import time
from importlib import metadata
from typing import Any


def _start(flags: list[str]) -> Any:
    from lammps import lammps

    try:
        return lammps(cmdargs=flags)
    except OSError:
        # The PyPI wheel does not find the `mpich` package's library. A site's build needs no help.
        for file in metadata.files("mpich") or []:
            if file.name in ("libmpi.so.12", "libmpi.12.dylib"):
                ctypes.CDLL(str(file.locate()), mode=ctypes.RTLD_GLOBAL)
        return lammps(cmdargs=flags)


def main() -> None:
    replies = os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(2, 1)  # whatever LAMMPS prints must not pass for a reply
    for line in sys.stdin:
        order = json.loads(line)
        os.chdir(order["folder"])
        started, error = time.process_time(), ""
        try:
            instance = _start(order["flags"])
            try:
                instance.file(order["deck"])
            finally:
                instance.close()
        except Exception as failure:  # the module raises plain Exceptions
            error = str(failure) or "LAMMPS stopped"
        replies.write(json.dumps({"seconds": time.process_time() - started, "error": error}) + "\n")


if __name__ == "__main__":
    main()
