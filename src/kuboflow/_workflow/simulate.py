"""The MD job of one state: extend each of its runs as far as its goal needs."""

import math
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import Any

from kuboflow._files import is_locked, write_json
from kuboflow._md.engine import Engine, RunError
from kuboflow._md.protocol import Settings
from kuboflow._md.simulation import LOCK, LOG, Simulation
from kuboflow._measure import friction, health, transport
from kuboflow._measure.sample import Measured, Sample
from kuboflow._study.paths import static_runs
from kuboflow._study.state import RunRequest, State
from kuboflow._workflow import layout
from kuboflow._workflow.stopping import run_to_precision

# Error bars from the scatter of segments need some. Friction meets any usual precision at once,
# so its error bar would always rest on the fewest.
_FEWEST_SEGMENTS, _FEWEST_FOR_FRICTION = 4, 12
_DEFAULT_SEGMENTS = 600  # keeps a run under 10 MB


def dynamic_runs(state: State) -> list[RunRequest]:
    kinds = [transport.RUN_KINDS.get(name, "transport") for name in state.properties]
    return [state.run(kind) for kind in dict.fromkeys(["transport", *kinds])]


def _at_least_fewest(rounds: int, settings: Settings) -> int:
    return max(rounds, math.ceil(_FEWEST_SEGMENTS / settings.replicas))


def fixed_rounds(state: State, request: RunRequest, settings: Settings) -> int | None:
    """The rounds that the protocol's `duration` asks for, if it has one."""
    if "duration" not in state.overrides or request.kind == "friction":
        return None
    segment = settings.segment_steps * settings.timestep * state.fluid.unit_system.time
    return _at_least_fewest(math.ceil(state.overrides["duration"] / segment - 1e-9), settings)


def most_rounds(state: State, settings: Settings) -> int:
    segments = state.budget // settings.segment_steps if state.budget else _DEFAULT_SEGMENTS
    return _at_least_fewest(segments // settings.replicas, settings)


def _estimates(sample: Sample, names: list[str]) -> list[Measured]:
    if names == ["friction"]:
        return [friction.friction(sample)]
    wanted = {"viscosity" if name == "diffusion" else name for name in names}
    values = {name: transport.collective(sample, name)[0] for name in wanted}
    if "diffusion" in names:
        box = transport.box_diffusion(sample)
        values["diffusion"] = transport.size_corrected(sample, box, values["viscosity"])
    return [values[name] for name in names]


class _Goal:
    """One run of a state, and the coefficients that it is to deliver."""

    def __init__(self, state: State, simulation: Simulation, progress: Path) -> None:
        self.state, self.simulation, self.progress = state, simulation, progress
        kind = simulation.request.kind
        self.names = [name for name in state.properties if transport.RUN_KINDS.get(name) == kind]
        self.fluid = True

    def look(self, rounds: int) -> float | None:
        request = self.simulation.request
        sample = Sample(request, self.simulation.extend(rounds), rounds)
        self.fluid = request.kind == "friction" or not health.phase(sample)[0]
        if not self.fluid:
            return None
        if rounds * sample.settings.replicas < _FEWEST_SEGMENTS:
            return 2.0
        estimates = _estimates(sample, self.names)
        reached = max(
            (x.error / x.value if x.value > 0 else math.inf for x in estimates), default=0
        )
        write_json(self.progress, {"rounds": rounds, "precision": reached}, durable=False)
        needed = max((x.length_needed(self.state.precision) for x in estimates), default=0.0)
        if request.kind == "friction":
            return max(needed, _FEWEST_FOR_FRICTION / (rounds * sample.settings.replicas))
        return needed

    def reach(self) -> int:
        state, settings = self.state, self.simulation.extend(0).settings
        if rounds := fixed_rounds(state, self.simulation.request, settings):
            self.look(rounds)
            return rounds
        return run_to_precision(self.look, most_rounds(state, settings))


def _free_first(requests: list[RunRequest], results: Path) -> Iterator[RunRequest]:
    """Two states on one path then share its nodes, and neither waits for the other."""
    while requests:
        free = (r for r in requests if not is_locked(results / "runs" / r.id / LOCK))
        chosen = next(free, requests[0])
        requests = [request for request in requests if request is not chosen]
        yield chosen


def simulate(state: State, results: Path, engine: Engine, threads: int = 1) -> dict[str, Any]:
    """The rounds to use of each run or, if one cannot go on, the cause and its log."""
    dynamic = dynamic_runs(state)
    progress = results / layout.progress(state.simulation_id)
    rounds: dict[str, int] = {}
    for request in chain(dynamic, _free_first(static_runs(state), results)):
        try:
            with Simulation(request, results, engine, threads) as simulation:
                if request not in dynamic:
                    simulation.extend(0)
                    rounds[request.id] = 0
                    continue
                goal = _Goal(state, simulation, progress)
                rounds[request.id] = goal.reach()
                if not goal.fluid:
                    break
        except RunError as error:
            log = f"runs/{request.id}/{LOG}"
            log = log if (results / log).exists() else layout.simulation_log(state.simulation_id)
            return {"failure": str(error), "log": log}
    return {"rounds": dict(sorted(rounds.items()))}
