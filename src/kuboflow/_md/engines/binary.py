"""A LAMMPS program: a site's own, or the wheel's under MPI."""

import os
import shlex
import shutil
import subprocess
import sys
import time
from pathlib import Path

from kuboflow._core.machine import search_path
from kuboflow._md.engine import Engine, Job, Outcome, register
from kuboflow._md.site import Site


@register
class Binary(Engine):
    name = "binary"
    order = 10

    @classmethod
    def suits(cls, site: Site) -> bool:
        return site.has_binary

    def _command(self) -> list[str]:
        site = self.site
        launcher = [*site.launcher, str(site.ranks)] if site.ranks > 1 else []
        command = [*launcher, site.command or "lmp"]
        if site.modules:
            loading = f'module load {shlex.join(site.modules)} && exec "$@"'
            return ["bash", "-lc", loading, "-", *command]
        if site.command is None:  # the wheel's LAMMPS works only with the launcher of its own MPI
            beside = Path(sys.executable).parent
            return [str(beside / word) if word in ("lmp", "mpiexec") else word for word in command]
        return command

    def problem(self) -> str:
        named = [self._command()[0], *filter(None, [self.site.command])]
        for program in [] if self.site.modules else named:
            relative = "/" in program and program[0] != "/"
            if relative or not shutil.which(program, path=search_path()):
                return (
                    f"cannot run {program!r}. Give a program on PATH or a full path, with its "
                    "options under `flags`, or load it through `modules`"
                )
        return ""

    def execute(self, job: Job) -> Outcome:
        started = time.monotonic()
        done = subprocess.run(
            [*self._command(), *self.flags(job), "-in", job.deck],
            cwd=job.folder,
            env={**os.environ, "PATH": search_path()},
            stdin=subprocess.DEVNULL,
            capture_output=True,
        )
        error = (done.stdout + done.stderr).decode(errors="replace") if done.returncode else ""
        seconds = (time.monotonic() - started) * self.site.ranks
        return Outcome(seconds, error, done.returncode, note="the study's `lammps` asks for it")
