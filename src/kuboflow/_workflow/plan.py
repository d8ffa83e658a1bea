"""What the Snakefile needs to know of a study, and the preparation of its results folder."""

import json
import math
import os
import sys
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import IO, Any

from kuboflow._core.errors import InputError
from kuboflow._core.files import lock, read_cached_json, write_json
from kuboflow._md.engine import open_engine
from kuboflow._papers import paper_names
from kuboflow._store.names import digest
from kuboflow._study.load import Study, load_study
from kuboflow._study.source import Source
from kuboflow._workflow import layout

# A job pays about a second for its imports, so cheap work is done for this many states at once.
_BATCH = 16
_held: list[IO[str]] = []


@dataclass(frozen=True)
class Plan:
    name: str
    results: str
    states: dict[str, str]  # the simulation of each state, by their ids
    to_prepare: dict[str, list[str]]  # the simulations that are due, in batches
    to_measure: dict[str, list[str]]  # all states, in batches
    launch: dict[str, Any]  # the resources that make a cluster job an MPI job
    threads: dict[str, int]  # of each simulation
    resources: dict[str, dict[str, int]]  # of each simulation, on a cluster
    cluster: bool


def open_study(source: Source, overrides: dict[str, Any] | None = None) -> Study:
    return load_study(source, overrides, papers=paper_names())


def claim(results: Path) -> IO[str]:
    held = lock(results / layout.LOCK, wait=False)
    if held is None:
        raise InputError(
            f"{results}: another kuboflow run is at work in this results folder. "
            "Wait for it, stop it, or choose another folder with --results."
        )
    return held


def check_lammps(study: Study) -> str:
    """Refuses a LAMMPS that cannot run. Returns what users should know of one that can."""
    engine = open_engine(study.settings.lammps)
    if problem := engine.problem():
        raise InputError(f"{study.source.path}, lammps: {problem}.")
    return engine.notice()


def _batches(names: list[str]) -> dict[str, list[str]]:
    count = math.ceil(len(names) / _BATCH)
    parts = (names[len(names) * i // count : len(names) * (i + 1) // count] for i in range(count))
    return {digest(part): part for part in parts}


def _unchanged_since(results: Path, rounds: dict[str, int], moment: float) -> bool:
    """Whether a measurement made at `moment` still speaks of the files that are there."""
    for name in rounds:
        folder = results / "runs" / name
        if not folder.is_dir():
            return False
        stamps = [entry.stat().st_mtime for entry in os.scandir(folder) if entry.name != ".lock"]
        if max([folder.stat().st_mtime, *stamps]) > moment:
            return False
    return True


def is_simulated(results: Path, simulation: str) -> bool:
    outcome = read_cached_json(results / layout.simulated(simulation)) or {}
    runs = outcome.get("rounds", {})
    return bool(runs) and all(
        (results / "runs" / name / f"segment-1-{rounds:04d}.npz").exists()
        for name, rounds in runs.items()
    )


def _forget_outdated(results: Path, state: str, simulation: str) -> None:
    """Failures are tried again, and a run that anything has touched is read and checked again."""
    outcome, measured = results / layout.simulated(simulation), results / layout.measured(state)
    if not is_simulated(results, simulation):
        outcome.unlink(missing_ok=True)
        measured.unlink(missing_ok=True)
    elif measured.exists():
        status = (read_cached_json(measured) or {}).get("transport", {}).get("status", "failed")
        if status == "failed":
            outcome.unlink()
        if status == "failed" or not _unchanged_since(
            results, read_cached_json(outcome)["rounds"], measured.stat().st_mtime
        ):
            measured.unlink()


def _reopen_stages(plan: Plan, results: Path) -> None:
    """Remove the marks of stages whose work is gone or outdated, so that Snakemake runs them."""
    due = [path(batch) for batch in plan.to_prepare for path in (layout.tabulated, layout.decks)]
    for path in due:
        (results / path).unlink(missing_ok=True)
    for batch, states in plan.to_measure.items():
        if not all((results / layout.measured(state)).exists() for state in states):
            (results / layout.measured_batch(batch)).unlink(missing_ok=True)
    for mark in (results / layout.fitted(plan.name), results / layout.drawn(plan.name)):
        written = (read_cached_json(mark) or {}).get("written")
        if written is None or not all((results / plan.name / path).exists() for path in written):
            mark.unlink(missing_ok=True)


def _write_requests(study: Study, results: Path) -> None:
    settings = study.settings
    for state in study.states:
        request = {"state": state.dump(), "lammps": settings.lammps.model_dump()}
        for name in (state.id, state.simulation_id):
            write_json(results / layout.request(name), request, durable=False)
        _forget_outdated(results, state.id, state.simulation_id)
    shown = settings.model_dump(include={"name", "description", "seed", "precision", "papers"})
    summary = {
        **shown,
        "states": [[state.id, state.line] for state in study.states],
        "overlay": study.overlay,
    }
    write_json(results / layout.study(settings.name), summary, durable=False)


def make_plan(
    source: Source,
    overrides: dict[str, Any],
    cores: int,
    *,
    prepare: bool,
    cluster: bool,
) -> Plan:
    """With `prepare`, also lock the results folder and write the jobs' requests."""
    overrides = dict(overrides)
    results = Path(str(overrides.pop("results", "results"))).resolve()
    study = open_study(source, overrides)
    states = {state.id: state.simulation_id for state in study.states}
    due = {s.simulation_id: s for s in study.states if not is_simulated(results, s.simulation_id)}
    ranks = study.settings.lammps.ranks
    # Replicas run side by side only where states are too few to fill the cores.
    spare = 1 if cluster else max(1, cores // ranks // max(len(due), 1))
    threads = {
        name: ranks * min(spare, state.overrides.get("replicas", 4)) for name, state in due.items()
    }
    resources, launch = {}, {}
    if cluster:
        from kuboflow._workflow.cost import job_resources

        resources = job_resources(due, study.settings.lammps)
        threads = {name: request.pop("threads") for name, request in resources.items()}
        if ranks > 1:  # the SLURM plugin refuses `mpi` with one task
            launch = {"mpi": study.settings.lammps.launcher[0], "tasks": ranks}
    to_prepare: dict[str, list[str]] = {**_batches(list(due)), layout.NO_BATCH: []}
    batches = to_prepare, _batches(list(states))
    name = study.settings.name
    plan = Plan(name, str(results), states, *batches, launch, threads, resources, cluster)
    if prepare:
        # `kuboflow run` has said it already, but this then goes only to Snakemake's log.
        if notice := check_lammps(study):
            print(f"warning: {notice}.", file=sys.stderr)
        _held.append(claim(results))
        _write_requests(study, results)
        _reopen_stages(plan, results)
        write_json(results / layout.PLAN, asdict(plan), durable=False)
    return plan


def saved_plan(results: Path) -> Plan:
    """For a cluster job, which must not see edits made to the study since it was submitted."""
    return Plan(**json.loads((results / layout.PLAN).read_bytes()))
