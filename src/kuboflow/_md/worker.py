"""The one module that imports `lammps`. It runs decks for `engine`, in a process of its own.

A crash in LAMMPS therefore ends this process and not the job.
"""

import ctypes
import json
import os
import sys
import time
from contextlib import closing
from importlib import metadata
from pathlib import Path
from typing import Any

from kuboflow._md.kernel.binding import Unavailable
from kuboflow._md.kernel.compiler import NAMES
from kuboflow._md.kernel.session import Scales, Session


def start(flags: list[str]) -> Any:
    from lammps import lammps

    try:
        return lammps(cmdargs=flags)
    except OSError:
        # The PyPI wheel does not find the `mpich` package's library. A site's build needs no help.
        for file in metadata.files("mpich") or []:
            if file.name in ("libmpi.so.12", "libmpi.12.dylib"):
                ctypes.CDLL(str(file.locate()), mode=ctypes.RTLD_GLOBAL)
        return lammps(cmdargs=flags)


def _run(order: dict[str, Any]) -> dict[str, str]:
    """Returns which engine ran the deck and why, if the kernel was asked for."""
    deck, instead = Path(order["deck"]), {}
    if "kernel" in order:
        with closing(start(order["flags"])) as lammps:
            try:
                with closing(Session(lammps, Scales(**order["kernel"]), deck.parent)) as session:
                    session.run(deck)
                return {"note": f"{NAMES[session.lanes]} vectors"}
            except Unavailable as reason:
                instead = {"engine": "module", "note": str(reason)}
    with closing(start(order["flags"])) as lammps:
        lammps.file(str(deck))
    return instead


def main() -> None:
    replies = os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(2, 1)  # whatever LAMMPS prints must not pass for a reply
    for line in sys.stdin:
        order = json.loads(line)
        os.chdir(order["folder"])
        started = time.process_time()
        try:
            reply = _run(order)
        except Exception as failure:  # the module raises plain Exceptions
            reply = {"error": str(failure) or "LAMMPS stopped"}
        try:
            replies.write(json.dumps({"seconds": time.process_time() - started, **reply}) + "\n")
        except BrokenPipeError:  # the job that asked has been killed
            os._exit(1)


if __name__ == "__main__":
    main()
