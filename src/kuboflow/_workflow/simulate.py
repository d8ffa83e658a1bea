"""The MD job of one state: extend each of its runs as far as its goal needs."""

import math
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import Any

from kuboflow._core.errors import RunError
from kuboflow._core.files import is_locked, write_json
from kuboflow._md.engine import Engine
from kuboflow._md.simulation import Simulation
from kuboflow._properties import health
from kuboflow._properties.base import recording_of
from kuboflow._properties.sample import Sample
from kuboflow._stats.stopping import run_to_precision
from kuboflow._store.request import RunRequest
from kuboflow._store.run import LOCK, LOG
from kuboflow._store.settings import Settings
from kuboflow._study.state import State
from kuboflow._workflow import layout

_FEWEST_SEGMENTS = 4  # for any estimate at all
_DEFAULT_SEGMENTS = 600  # keeps a run under 10 MB


def _at_least_fewest(rounds: int, settings: Settings) -> int:
    return max(rounds, math.ceil(_FEWEST_SEGMENTS / settings.replicas))


def fixed_rounds(state: State, request: RunRequest, settings: Settings) -> int | None:
    """The rounds that the protocol's `duration` asks for, if it has one."""
    if "duration" not in state.overrides or not recording_of(request.kind).has_frames:
        return None
    segment = settings.segment_steps * settings.timestep * state.system.units.time
    return _at_least_fewest(math.ceil(state.overrides["duration"] / segment - 1e-9), settings)


def most_rounds(state: State, settings: Settings) -> int:
    segments = state.budget // settings.segment_steps if state.budget else _DEFAULT_SEGMENTS
    return _at_least_fewest(segments // settings.replicas, settings)


class _Pursuit:
    """One run of a state, and the properties that it is to deliver."""

    def __init__(self, state: State, simulation: Simulation, progress: Path) -> None:
        self.state, self.simulation, self.progress = state, simulation, progress
        self.fluid = True

    def look(self, rounds: int) -> float | None:
        request, recording = self.simulation.request, self.simulation.recording
        sample = Sample(request, self.simulation.extend(rounds), rounds)
        self.fluid = not (recording.has_frames and health.phase(sample)[0])
        if not self.fluid:
            return None
        segments = rounds * sample.settings.replicas
        if segments < _FEWEST_SEGMENTS:
            return 2.0
        asked = self.state.asked_of(request.kind)
        estimates = [x for one in asked for x in one.estimates(sample).values()]
        reached = max(
            (x.error / x.value if x.value > 0 else math.inf for x in estimates), default=0
        )
        write_json(self.progress, {"rounds": rounds, "precision": reached}, durable=False)
        needed = max((x.length_needed(self.state.precision) for x in estimates), default=0.0)
        return max(needed, recording.fewest_segments / segments)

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
    dynamic = state.dynamic_runs()
    progress = results / layout.progress(state.simulation_id)
    rounds: dict[str, int] = {}
    for request in chain(dynamic, _free_first(state.static_runs(), results)):
        try:
            with Simulation(request, results, engine, threads) as simulation:
                if request not in dynamic:
                    simulation.extend(0)
                    rounds[request.id] = 0
                    continue
                pursuit = _Pursuit(state, simulation, progress)
                rounds[request.id] = pursuit.reach()
                if not pursuit.fluid:
                    break
        except RunError as error:
            log = f"runs/{request.id}/{LOG}"
            log = log if (results / log).exists() else layout.simulation_log(state.simulation_id)
            return {"failure": str(error), "log": log}
    return {"rounds": dict(sorted(rounds.items()))}
