"""What the Snakefile needs to know of a study, and the preparation of its results folder."""

import json
import os
import shutil
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import IO, Any

from kuboflow._errors import InputError
from kuboflow._files import lock, read_cached_json, write_json
from kuboflow._md.engine import binary_command, search_path
from kuboflow._study.load import Study, load_study
from kuboflow._workflow import layout

_held: list[IO[str]] = []


@dataclass(frozen=True)
class Plan:
    name: str
    results: str
    states: dict[str, str]  # the simulation of each state, by their ids
    launch: dict[str, Any]  # the resources that make a cluster job an MPI job
    threads: dict[str, int]  # of each simulation
    resources: dict[str, dict[str, int]]  # of each simulation, on a cluster


def claim(results: Path) -> IO[str]:
    held = lock(results / layout.LOCK, wait=False)
    if held is None:
        raise InputError(
            f"{results}: another kuboflow run is at work in this results folder. "
            "Wait for it, stop it, or choose another folder with --results."
        )
    return held


def check_lammps(study: Study, source: Path) -> None:
    command = binary_command(study.settings.lammps)
    named = [*command[:1], *filter(None, [study.settings.lammps.command])]
    for program in named if not study.settings.lammps.modules else []:
        if not shutil.which(program, path=search_path()) or ("/" in program and program[0] != "/"):
            raise InputError(
                f"{source}, lammps: cannot run {program!r}. Give a program on PATH or a full "
                "path, with its options under `flags`, or load it through `modules`."
            )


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
    source: Path, overrides: dict[str, Any], cores: int, *, prepare: bool, cluster: bool
) -> Plan:
    """With `prepare`, also lock the results folder and write the jobs' requests."""
    overrides = dict(overrides)
    results = Path(str(overrides.pop("results", "results"))).resolve()
    study = load_study(source, overrides)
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
    plan = Plan(study.settings.name, str(results), states, launch, threads, resources)
    if prepare:
        check_lammps(study, source)
        _held.append(claim(results))
        _write_requests(study, results)
        write_json(results / layout.PLAN, asdict(plan), durable=False)
    return plan


def saved_plan(results: Path) -> Plan:
    """For a cluster job, which must not see edits made to the study since it was submitted."""
    return Plan(**json.loads((results / layout.PLAN).read_bytes()))
