"""What an engine is: something that runs a deck. A new one is a module in `engines`."""

import errno
import os
import re
import shutil
import signal
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar, Self, TypeVar

from kuboflow._core.errors import RunError
from kuboflow._core.registry import Registry
from kuboflow._md.site import Site
from kuboflow._store.request import RunRequest
from kuboflow._store.run import StoredRun
from kuboflow._store.settings import Settings

_FROM_OUTSIDE = (signal.SIGKILL, signal.SIGTERM, signal.SIGINT, signal.SIGHUP)
_SPARE_BYTES = 1_000_000


@dataclass(frozen=True)
class Job:
    """`deck` and `log` are paths from `folder`, in which LAMMPS is to run."""

    folder: Path
    deck: str
    log: str
    run: StoredRun | None = None  # if the deck is one of its segments
    request: RunRequest | None = None  # of that run, or of a trial
    trial: Settings | None = None  # if the deck tries these out

    @property
    def settings(self) -> Settings | None:
        return self.run.settings if self.run else self.trial


@dataclass(frozen=True)
class Outcome:
    seconds: float  # of all cores
    error: str = ""
    status: int = 0  # of the process, if it ended
    engine: str = ""  # if another did the work than the one that was asked
    note: str = ""  # why it was not a faster one, or which of its paths ran


class Engine:
    """A subclass gives `name`, `suits` and `execute`, which several threads may call at once."""

    name: ClassVar[str]
    order: ClassVar[float] = 0  # The lowest of those that suit a site is used.

    def __init__(self, site: Site) -> None:
        self.site = site

    @classmethod
    def suits(cls, site: Site) -> bool:
        raise NotImplementedError

    def problem(self) -> str:
        """Why it cannot run here, with the remedy; empty if it can. It starts no process."""
        return ""

    def notice(self) -> str:
        """What users should be told once about how it will run here."""
        return ""

    def execute(self, job: Job) -> Outcome:
        raise NotImplementedError

    def close(self) -> None:
        """End whatever it has started."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def flags(self, job: Job) -> list[str]:
        return ["-log", job.log, "-screen", "none", "-nocite", *self.site.flags]

    def run(self, job: Job) -> Outcome:
        """`execute`, with a failure raised: a RunError, or an OSError if its cause lies outside."""
        outcome, folder, log = self.execute(job), job.folder, job.folder / job.log
        if -outcome.status in _FROM_OUTSIDE or outcome.status - 128 in _FROM_OUTSIDE:
            raise InterruptedError(errno.EINTR, "LAMMPS was killed", str(folder))
        if outcome.status or outcome.error:
            if shutil.disk_usage(folder).free < _SPARE_BYTES:
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC), str(folder))
            written = log.read_text(errors="replace") if log.exists() else ""
            found = re.search(r"ERROR[^:]*: (.*)", f"{outcome.error}\n{written}")
            cause = (
                re.sub(r" \(\S+:\d+\)$", "", found[1]) if found else outcome.error.strip()[-300:]
            )
            raise RunError(f"LAMMPS stopped: {cause or f'exit status {outcome.status}'}")
        return outcome


ENGINES: Registry[type[Engine]] = Registry("kuboflow._md.engines")
Kind = TypeVar("Kind", bound=type[Engine])


def register(kind: Kind) -> Kind:
    ENGINES.add(kind.name, kind, kind.order)
    return kind


def open_engine(site: Site | None = None) -> Engine:
    site = site or Site()
    return next(kind for kind in ENGINES.values() if kind.suits(site))(site)
