"""Runs a deck: through the `lammps` Python module, or through a site's own binary."""

import errno
import json
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Self

from kuboflow._study.schema import Lammps

_FROM_OUTSIDE = (signal.SIGKILL, signal.SIGTERM, signal.SIGINT, signal.SIGHUP)
_SPARE_BYTES = 1_000_000


class RunError(Exception):
    """This run cannot go on. Its state is marked as failed; the rest of the study continues."""


def search_path() -> str:
    """PATH, and then the programs installed beside kuboflow, so that no activation is needed."""
    return os.pathsep.join([os.environ.get("PATH", ""), str(Path(sys.executable).parent)])


def binary_command(site: Lammps) -> list[str]:
    """The command line of a site's LAMMPS; empty for the Python module."""
    if site.command is None and site.ranks == 1 and not site.modules:
        return []
    launcher = [*site.launcher, str(site.ranks)] if site.ranks > 1 else []
    command = [*launcher, site.command or "lmp"]
    if site.modules:
        return [
            "bash",
            "-lc",
            f'module load {shlex.join(site.modules)} && exec "$@"',
            "-",
            *command,
        ]
    if site.command is None:  # the wheel's LAMMPS works only with the launcher of its own MPI
        beside = Path(sys.executable).parent
        return [str(beside / word) if word in ("lmp", "mpiexec") else word for word in command]
    return command


class Engine:
    """Safe to use from several threads; each then gets a worker process of its own."""

    def __init__(self, site: Lammps | None = None) -> None:
        self.site = site or Lammps()
        self._idle: SimpleQueue[subprocess.Popen] = SimpleQueue()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        while not self._idle.empty():
            self._idle.get().communicate()

    def run(self, folder: Path, deck: str, log: str) -> float:
        """Run `deck` in `folder` and return the core-seconds that it took."""
        flags = ["-log", log, "-screen", "none", "-nocite", *self.site.flags]
        command = binary_command(self.site)
        if command:
            error, seconds, code = self._run_binary([*command, *flags, "-in", deck], folder)
        else:
            error, seconds, code = self._run_module(folder, deck, flags)
        if -code in _FROM_OUTSIDE or code - 128 in _FROM_OUTSIDE:
            raise InterruptedError(errno.EINTR, "LAMMPS was killed", str(folder))
        if code or error:
            if shutil.disk_usage(folder).free < _SPARE_BYTES:
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC), str(folder))
            written = (folder / log).read_text(errors="replace") if (folder / log).exists() else ""
            found = re.search(r"ERROR[^:]*: (.*)", error + "\n" + written)
            cause = re.sub(r" \(\S+:\d+\)$", "", found[1]) if found else error.strip()[-300:]
            raise RunError(f"LAMMPS stopped: {cause or f'exit status {code}'}")
        return seconds

    def _run_binary(self, command: list[str], folder: Path) -> tuple[str, float, int]:
        started = time.monotonic()
        environment = {**os.environ, "PATH": search_path()}
        done = subprocess.run(
            command, cwd=folder, env=environment, stdin=subprocess.DEVNULL, capture_output=True
        )
        error = (done.stdout + done.stderr).decode(errors="replace") if done.returncode else ""
        return error, (time.monotonic() - started) * self.site.ranks, done.returncode

    def _run_module(self, folder: Path, deck: str, flags: list[str]) -> tuple[str, float, int]:
        try:
            worker = self._idle.get_nowait()
        except Empty:
            # Under srun, these would make the worker join the job step's MPI world.
            alone = {k: v for k, v in os.environ.items() if not k.startswith(("PMI_", "PMIX_"))}
            worker = subprocess.Popen(
                [sys.executable, "-P", "-m", "kuboflow._md.worker"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                # One process needs no network or shared memory from MPI.
                env={**alone, "OMP_NUM_THREADS": "1", "UCX_TLS": "self"},
                text=True,
            )
        assert worker.stdin and worker.stdout
        print(json.dumps([str(folder.resolve()), deck, flags]), file=worker.stdin, flush=True)
        if reply := worker.stdout.readline():
            self._idle.put(worker)
            error, seconds = json.loads(reply)
            return error, seconds, 0
        worker.communicate()
        return "", 0.0, worker.returncode or 1
