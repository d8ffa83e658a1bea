"""The `lammps` Python module, in worker processes: one for each thread that asks."""

import json
import subprocess
import sys
from queue import Empty, SimpleQueue
from typing import Any

from kuboflow._md import allocation
from kuboflow._md.engine import Engine, Job, Outcome, register
from kuboflow._md.site import Site


@register
class Module(Engine):
    name = "module"
    order = 30

    def __init__(self, site: Site) -> None:
        super().__init__(site)
        self._idle: SimpleQueue[subprocess.Popen] = SimpleQueue()

    @classmethod
    def suits(cls, site: Site) -> bool:
        return not site.has_binary

    def close(self) -> None:
        while not self._idle.empty():
            self._idle.get().communicate()

    def _worker(self) -> subprocess.Popen:
        try:
            return self._idle.get_nowait()
        except Empty:
            return subprocess.Popen(
                [sys.executable, "-P", "-m", "kuboflow._md.worker"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                # One process needs no network or shared memory from MPI.
                env=allocation.environment(ranks=1, threads=1) | {"UCX_TLS": "self"},
                text=True,
            )

    def execute(self, job: Job, **options: Any) -> Outcome:
        worker = self._worker()
        assert worker.stdin and worker.stdout
        order = {"folder": str(job.folder.resolve()), "deck": job.deck, "flags": self.flags(job)}
        print(json.dumps(order | options), file=worker.stdin, flush=True)
        if reply := worker.stdout.readline():
            self._idle.put(worker)
            note = "`pair_kernel` is off" if self.site.pair_kernel == "off" else ""
            return Outcome(**{"note": note, **json.loads(reply)})
        worker.communicate()
        return Outcome(0.0, status=worker.returncode or 1)
