"""The command that each Snakemake rule runs, from inside the results folder.

Each imports what it needs itself, since imports are most of what a short job costs.
"""

import json
import os
import sys
import traceback
from pathlib import Path
from typing import TYPE_CHECKING, Any

from kuboflow._core.errors import InputError, RunError
from kuboflow._core.files import lock, write_json
from kuboflow._core.machine import end_with_parent, keep_freed_memory
from kuboflow._core.terminal import escape_unprintable
from kuboflow._workflow import layout

if TYPE_CHECKING:
    from kuboflow._results.folder import Results
    from kuboflow._study.state import State

_RESULTS = Path()
# What an extreme state can raise in the numerics. It must fail alone, not stop the tables.
_NUMERICAL = (ArithmeticError, IndexError, ValueError)


def _read(path: str) -> Any:
    return json.loads(Path(path).read_bytes())


def _state(name: str) -> "State":
    from kuboflow._study.state import State

    return State.restore(_read(layout.request(name))["state"])


def _name() -> str:
    # Read from the plan, so that a user's text is never part of a shell command.
    return _read(layout.PLAN)["name"]


def _results() -> "Results":
    from kuboflow._results.folder import Results

    return Results(_RESULTS / _name())


def _failure(error: Exception, log: str) -> dict[str, Any]:
    traceback.print_exception(error)
    return {"failure": str(error), "log": log}


def tabulate(batch: str) -> None:
    from kuboflow._workflow.prepare import write_potentials

    states = map(_state, _read(layout.PLAN)["to_prepare"][batch])
    write_json(Path(layout.tabulated(batch)), write_potentials(states, _RESULTS), durable=False)


def decks(batch: str) -> None:
    from kuboflow._workflow.prepare import write_decks

    states = map(_state, _read(layout.PLAN)["to_prepare"][batch])
    written = write_decks(states, _read(layout.tabulated(batch)), _RESULTS)
    write_json(Path(layout.decks(batch)), written, durable=False)


def simulate(simulation: str, cores: str) -> None:
    from kuboflow._md.engine import open_engine
    from kuboflow._md.site import Site
    from kuboflow._workflow.simulate import simulate as run

    state, site = _state(simulation), Site(**_read(layout.request(simulation))["lammps"])
    print(state.title, flush=True)
    running = lock(Path(layout.job_lock(simulation)), wait=True)
    assert running
    with running, open_engine(site) as engine:
        try:
            outcome = run(state, _RESULTS, engine, threads=max(1, int(cores) // site.ranks))
        except _NUMERICAL as error:
            outcome = _failure(error, layout.simulation_log(simulation))
    print(outcome.get("failure", "done"))
    write_json(Path(layout.simulated(simulation)), outcome)


def _measurement(state: "State", log: str) -> dict[str, Any]:
    from kuboflow._properties.measure import measure as read

    outcome = _read(layout.simulated(state.simulation_id))
    if "rounds" in outcome:
        try:
            return read(state, outcome["rounds"], _RESULTS)
        except (RunError, *_NUMERICAL) as error:
            outcome = _failure(error, log)
    print(f"{state.title}: {outcome['failure']}")
    note = f"{outcome['failure']} (log: {outcome['log']})"
    return {"transport": {"status": "failed", "note": note}, "protocol": {"log": outcome["log"]}}


def measure(batch: str) -> None:
    """Planning has removed each measurement that no longer holds."""
    names = _read(layout.PLAN)["to_measure"][batch]
    for name in names:
        if not (path := Path(layout.measured(name))).exists():
            write_json(path, _measurement(_state(name), layout.measurement_log(batch)))
    write_json(Path(layout.measured_batch(batch)), names, durable=False)


def collect() -> None:
    from kuboflow._workflow.collect import collect as gather

    gather(_RESULTS, _name())


def fit() -> None:
    from kuboflow._fit.study import fit_study

    write_json(Path(layout.fitted(_name())), fit_study(_results()).dump())


def draw() -> None:
    from kuboflow._workflow.draw import draw as make

    write_json(Path(layout.drawn(_name())), make(_results(), _read(layout.fitted(_name()))))


def report() -> None:
    from kuboflow._report.page import write_report

    write_report(_results(), _read(layout.fitted(_name())), _read(layout.drawn(_name())))


_JOBS: tuple[Any, ...] = (tabulate, decks, simulate, measure, collect, fit, draw, report)


def use_one_thread() -> None:
    """Threaded sums round differently, and results must not depend on the number of cores."""
    os.environ.update(
        dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    )


def run(arguments: list[str]) -> int:
    escape_unprintable()
    end_with_parent()
    keep_freed_memory()
    try:
        {job.__name__: job for job in _JOBS}[arguments[0]](*arguments[1:])
    except (InputError, OSError, KeyboardInterrupt) as error:
        print(f"kuboflow: {str(error) or 'interrupted'}", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    use_one_thread()
    sys.exit(run(sys.argv[1:]))
