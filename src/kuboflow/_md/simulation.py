"""Advances one run, a segment at a time, from wherever it stands."""

import shutil
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict
from pathlib import Path
from typing import Self

from kuboflow import __version__
from kuboflow._files import lock, write_atomically
from kuboflow._md import decks, probe, reduce
from kuboflow._md.engine import Engine, RunError
from kuboflow._md.output import read_checkpoint
from kuboflow._md.protocol import choose_settings
from kuboflow._md.store import StoredRun
from kuboflow._md.thermostat import starting_energy
from kuboflow._study.state import RunRequest

LOG, LOCK = "log.lammps", ".lock"


class Simulation:
    """Every segment starts from a checkpoint, so a kill changes no number."""

    def __init__(self, request: RunRequest, results: Path, engine: Engine, threads: int = 1):
        self.request, self.engine, self.threads = request, engine, threads
        self.run = StoredRun(results / "runs" / request.id)
        self.point = request.fluid.point(request.density, request.temperature, request.held_density)

    def __enter__(self) -> Self:
        # States share runs, and a job may outlive the Snakemake that started it. Both wait here.
        self._lock = lock(self.run.folder / LOCK, wait=True)
        for leftover in self.run.folder.glob(".scratch-*"):
            shutil.rmtree(leftover, ignore_errors=True)
        for leftover in self.run.folder.glob(".*.partial"):
            leftover.unlink()
        return self

    def __exit__(self, *_: object) -> None:
        assert self._lock
        self._lock.close()

    def _create(self) -> None:
        fluid = self.request.fluid
        scanned = probe.scan(fluid, self.engine) if fluid.probed else None
        try:
            settings = choose_settings(
                self.request, None if scanned is None else probe.interpolate(scanned)
            )
        except ValueError as error:
            raise RunError(str(error)) from None
        description = {
            "kuboflow": __version__,
            "request": self.request.physics(),
            "units": fluid.lammps_units,
            "settings": asdict(settings),
            **({} if scanned is None else {"pair_scan": scanned.tolist()}),
        }
        self.run.create(description, decks.run_files(self.request, settings))

    def extend(self, rounds: int) -> StoredRun:
        """Make sure of `rounds` production segments in every replica."""
        if not self.run.exists():
            self._create()
        self.run.verify_inputs()
        replicas = range(1, self.run.settings.replicas + 1)
        reached = {replica: self.run.last_segment(replica) for replica in replicas}
        with ThreadPoolExecutor(self.threads) as pool:
            for segment in range(min(reached.values()) + 1, rounds + 1):
                energy = starting_energy(self.run, self.point, segment) if segment else 0.0
                due = [replica for replica in replicas if reached[replica] < segment]
                list(pool.map(self._advance, due, [segment] * len(due), [energy] * len(due)))
        self._write_deck(max(min(reached.values()), rounds))
        return self.run

    def _deck(self, out: str, source: str, steps: list[tuple[int, int, float]]) -> str:
        return decks.render(
            "in.lammps", out=out, source=source, steps=steps, seeds=self.run.settings.seeds
        )

    def _write_deck(self, rounds: int) -> None:
        """The whole run so far, as one deck for stock LAMMPS."""
        steps = [
            (replica, segment, self.run.segment(replica, segment)["start_energy"])
            for replica in range(1, self.run.settings.replicas + 1)
            for segment in range(rounds + 1)
        ]
        deck, path = self._deck("replay", "replay", steps).encode(), self.run.folder / "in.lammps"
        if not (path.exists() and path.read_bytes() == deck):
            write_atomically(path, deck, durable=False)

    def _advance(self, replica: int, segment: int, energy: float) -> None:
        run, settings = self.run, self.run.settings
        if segment:
            expected = run.segment(replica, segment - 1)["checkpoint"]
            run.verify(run.checkpoint_name(replica, segment - 1), expected)
        with tempfile.TemporaryDirectory(prefix=".scratch-", dir=run.folder) as name:
            scratch = Path(name)
            (scratch / "in").write_text(self._deck(scratch.name, ".", [(replica, segment, energy)]))
            try:
                seconds = self.engine.run(run.folder, f"{scratch.name}/in", f"{scratch.name}/{LOG}")
            finally:
                log = (
                    (scratch / LOG).read_text(errors="replace") if (scratch / LOG).exists() else ""
                )
                write_atomically(scratch / "copy", log, durable=False)
                (scratch / "copy").replace(run.folder / LOG)
            prefix = scratch / f"output-{replica}-{segment:04d}"
            checkpoint = read_checkpoint(
                scratch / run.checkpoint_name(replica, segment), settings.atoms
            )
            if segment:
                record = reduce.production(prefix, self.request.kind, settings, segment)
            else:
                record = reduce.equilibration(prefix, settings)
        provenance = {
            "seconds": seconds,
            "lammps": log.partition("\n")[0],
            "ranks": self.engine.site.ranks,
        }
        run.save(replica, segment, {**record, **provenance, "start_energy": energy}, checkpoint)
