"""The commands that the Snakemake rules run, from inside the results folder."""

import ctypes
import json
import os
import signal
import sys
import traceback
from pathlib import Path
from typing import Any

from kuboflow._errors import InputError
from kuboflow._files import lock, write_json
from kuboflow._terminal import escape_unprintable
from kuboflow._workflow import layout

_RESULTS = Path()
_PR_SET_PDEATHSIG = 1
# What an extreme state can raise in the numerics. It must fail alone, not stop the tables.
_NUMERICAL = (ArithmeticError, IndexError, ValueError)


def end_with_parent() -> None:
    """Or a killed command would leave its Snakemake and its jobs running unseen."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)


def _request(name: str) -> tuple[Any, Any]:
    from kuboflow._study.schema import Lammps
    from kuboflow._study.state import State

    request = json.loads(Path(layout.request(name)).read_bytes())
    return State.restore(request["state"]), Lammps(**request["lammps"])


def _failure(error: Exception, log: str) -> dict[str, Any]:
    traceback.print_exception(error)
    return {"failure": str(error), "log": log}


def simulate(simulation: str, cores: str) -> None:
    from kuboflow._md.engine import Engine
    from kuboflow._workflow.simulate import simulate as run

    state, site = _request(simulation)
    print(state.title, flush=True)
    running = lock(Path(layout.job_lock(simulation)), wait=True)
    assert running
    with running, Engine(site) as engine:
        try:
            outcome = run(state, _RESULTS, engine, threads=max(1, int(cores) // site.ranks))
        except _NUMERICAL as error:
            outcome = _failure(error, layout.simulation_log(simulation))
    print(outcome.get("failure", "done"))
    write_json(Path(layout.simulated(simulation)), outcome)


def measure(state_id: str) -> None:
    from kuboflow._md.engine import RunError
    from kuboflow._measure.state import measure as read

    state, _ = _request(state_id)
    outcome = json.loads(Path(layout.simulated(state.simulation_id)).read_bytes())
    if "rounds" in outcome:
        try:
            measured = read(state, outcome["rounds"], _RESULTS)
        except (RunError, *_NUMERICAL) as error:
            outcome = _failure(error, f"logs/measure/{state_id}.log")
    if "failure" in outcome:
        print(outcome["failure"])
        note = f"{outcome['failure']} (log: {outcome['log']})"
        measured = {
            "transport": {"status": "failed", "note": note},
            "protocol": {"log": outcome["log"]},
        }
    write_json(Path(layout.measured(state_id)), measured)


def collect() -> None:
    from kuboflow._workflow.collect import collect as gather

    gather(_RESULTS, _study_name())


def publish() -> None:
    from kuboflow._publish.study import publish as draw

    draw(_RESULTS / _study_name())


def _study_name() -> str:
    # Read from the plan, so that a user's text is never part of a shell command.
    return json.loads(Path(layout.PLAN).read_bytes())["name"]


def main() -> None:
    escape_unprintable()
    # Threaded sums round differently, and results must not depend on the number of cores.
    os.environ.update(
        dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    )
    end_with_parent()
    jobs: dict[str, Any] = {job.__name__: job for job in (simulate, measure, collect, publish)}
    try:
        jobs[sys.argv[1]](*sys.argv[2:])
    except (InputError, OSError) as error:
        sys.exit(f"kuboflow: {error}")
    except KeyboardInterrupt:
        sys.exit("kuboflow: interrupted")


if __name__ == "__main__":
    main()
