"""A lock that needs nothing of a file system but the exclusive creation of a file.

Clusters' file systems refuse `flock`, or keep it within one node. A lease is a folder of numbered
files, and belongs to whoever made the highest. It is over once that is renamed as free, once its
maker is seen to be dead, or, seen from another machine, once it has not been touched for a while.
"""

import errno
import os
import socket
import threading
import time
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Self

RENEWAL, EXPIRY = 10.0, 90.0  # seconds
_UNSIGNED = 3.0  # seconds for which a new file may still be empty


@cache
def _machine() -> str:
    """Names the processes that this one can see."""
    try:
        boot = Path("/proc/sys/kernel/random/boot_id").read_text().strip()
        return f"{socket.gethostname()}:{boot}:{Path('/proc/self/ns/pid').readlink()}"
    except OSError:
        return socket.gethostname()


def _birth(pid: int) -> str | None:
    """Tells a process from a later one with its id. None if it has ended."""
    try:
        if not Path("/proc/self").exists():
            os.kill(pid, 0)
            return "-"
        state, *fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    except (FileNotFoundError, ProcessLookupError):
        return None
    except PermissionError:
        return "-"
    return None if state in "ZX" else fields[18]


def _entries(folder: Path) -> list[tuple[int, str]]:
    try:
        names = [path.name for path in folder.iterdir()]
    except FileNotFoundError:
        return []
    return sorted(
        (int(number), name) for name in names if (number := name.split(".")[0]).isdecimal()
    )


def _is_live(path: Path) -> bool:
    try:
        with path.open() as file:  # Opening it makes NFS ask the server for its time.
            words, age = file.read().split(), time.time() - os.fstat(file.fileno()).st_mtime
    except FileNotFoundError:
        return False
    if len(words) == 3 and words[0] == _machine() and words[1].isdecimal():
        return _birth(int(words[1])) in (words[2], "-")
    return age < (EXPIRY if words else _UNSIGNED)


def is_held(folder: Path) -> bool:
    entries = _entries(folder)
    return bool(entries) and entries[-1][1].isdecimal() and _is_live(folder / entries[-1][1])


class Lease:
    def __init__(self, path: Path) -> None:
        self._path, self._over = path, threading.Event()
        threading.Thread(target=self._renew, daemon=True).start()

    def _renew(self) -> None:
        while not self._over.wait(RENEWAL):
            with suppress(OSError):
                os.utime(self._path)

    def check(self) -> None:
        """Call this before each write. A holder that was suspended may have been given up on."""
        if [name for _, name in _entries(self._path.parent)[-1:]] != [self._path.name]:
            folder = str(self._path.parents[1])
            raise InterruptedError(errno.EINTR, "another process has taken over this work", folder)

    def close(self) -> None:
        self._over.set()
        with suppress(OSError):
            self._path.rename(self._path.with_suffix(".free"))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _attempt(folder: Path) -> Lease | None:
    before = _entries(folder)
    if before and before[-1][1].isdecimal() and _is_live(folder / before[-1][1]):
        return None
    number = before[-1][0] + 1 if before else 1
    path = folder / str(number)
    try:
        with path.open("x") as file:
            file.write(f"{_machine()} {os.getpid()} {_birth(os.getpid())}\n")
    except FileExistsError:
        return None
    others = [entry for entry in _entries(folder) if entry[1] != path.name]
    if others and others[-1][0] >= number:  # we were so slow that this number has come and gone
        path.unlink(missing_ok=True)
        return None
    for _, name in others:
        (folder / name).unlink(missing_ok=True)
    return Lease(path)


def try_lease(folder: Path) -> Lease | None:
    """None if another holds it."""
    folder.mkdir(parents=True, exist_ok=True)
    return _attempt(folder.absolute())


def lease(folder: Path) -> Lease:
    pause = 0.02
    while not (held := try_lease(folder)):
        time.sleep(pause := min(1.5 * pause, 1.0))
    return held
