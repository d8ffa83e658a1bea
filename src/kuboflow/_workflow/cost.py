"""Rough costs of a study before it runs: good to a factor of two or three."""

import math
from typing import NamedTuple

from kuboflow._core.errors import RunError
from kuboflow._md import probe
from kuboflow._md.engine import open_engine
from kuboflow._md.protocol import choose_settings
from kuboflow._md.site import Site
from kuboflow._properties.base import recording_of
from kuboflow._store.request import RunRequest
from kuboflow._store.settings import Settings
from kuboflow._study.state import State
from kuboflow._system.pair import ScannedPair
from kuboflow._workflow.simulate import fixed_rounds, most_rounds

# Core-seconds per step, and stored bytes, as in the published studies.
_STOCK_STEP, _KERNEL_STEP = (2e-7, 3e-8), (1e-7, 3e-9)  # for an atom, and for a pair
_SEGMENT_BYTES, _RUN_BYTES, _CHECKPOINT_BYTES = 16_000, 90_000, 150
# Relative variance after one segment, in a hot fluid and near freezing.
_VARIANCES = (0.04, 0.07)
_SAMPLED_STATES = 40


class Cost(NamedTuple):
    seconds: float
    disk: float
    atoms: int
    replicas: int


class Estimator:
    def __init__(self, site: Site) -> None:
        self.site = site
        engine = open_engine(site)
        self._has_kernel = engine.name == "kernel" and not engine.notice()
        self._scans: dict[str, ScannedPair] = {}
        self._counted: set[str] = set()

    def _settings(self, request: RunRequest) -> Settings:
        fluid = request.system
        if not fluid.pair and fluid.name not in self._scans:
            with open_engine(self.site) as engine:
                self._scans[fluid.name] = ScannedPair(probe.scan(fluid, engine))
        return choose_settings(request, self._scans.get(fluid.name))

    def _run(self, state: State, request: RunRequest, dynamic: bool) -> Cost:
        settings, recording = self._settings(request), recording_of(request.kind)
        rounds = 0
        if dynamic:
            wanted = _VARIANCES[settings.near_freezing] / state.precision**2 / settings.replicas
            wanted = max(3, math.ceil(wanted)) if recording.has_frames else 3
            rounds = fixed_rounds(state, request, settings) or min(
                wanted, most_rounds(state, settings)
            )
        steps = settings.melt_steps + settings.equilibration_steps + rounds * settings.segment_steps
        pairs = 2 * math.pi / 3 * settings.atoms**2 * (settings.cutoff / settings.box_length) ** 3
        interaction = state.system.interaction
        effort = recording.effort + interaction.ewald + bool(interaction.many_body)
        fast = self._has_kernel and not (interaction.ewald or interaction.many_body)
        per_atom, per_pair = _KERNEL_STEP if fast else _STOCK_STEP
        step = effort * (per_atom * settings.atoms + per_pair * pairs)
        seconds = settings.replicas * steps * step
        each = (rounds + 1) * _SEGMENT_BYTES + settings.atoms * _CHECKPOINT_BYTES
        return Cost(
            seconds, _RUN_BYTES + settings.replicas * each, settings.atoms, settings.replicas
        )

    def state(self, state: State) -> Cost:
        """Runs that an earlier state of this estimator shares are not counted again."""
        requests = [(run, True) for run in state.dynamic_runs()]
        requests += [(run, False) for run in state.static_runs() if run.id not in self._counted]
        self._counted |= {run.id for run, _ in requests}
        try:
            costs = [self._run(state, *request) for request in requests]
        except (RunError, ValueError):  # its job will fail at once, and say why
            return Cost(0, 0, 0, 1)
        return costs[0]._replace(
            seconds=sum(c.seconds for c in costs), disk=sum(c.disk for c in costs)
        )


def study_cost(states: list[State], site: Site) -> tuple[float, float]:
    """Core-seconds and bytes. A large study is judged from an even sample of its states."""
    estimator = Estimator(site)
    count = min(len(states), _SAMPLED_STATES)
    # Golden-ratio steps cannot fall in with the period of a product grid.
    picks = (
        range(count)
        if count == len(states)
        else (int(i * 0.618034 % 1 * len(states)) for i in range(count))
    )
    costs = [estimator.state(states[index]) for index in picks]
    scale = len(states) / max(count, 1)
    return scale * sum(c.seconds for c in costs), scale * sum(c.disk for c in costs)


def job_resources(states: dict[str, State], site: Site) -> dict[str, dict[str, int]]:
    """Cores, megabytes and minutes to ask a cluster for, with room to spare."""
    estimator, resources = Estimator(site), {}
    for name, state in states.items():
        cost = estimator.state(state)
        threads = cost.replicas if cost.seconds > 3600 and site.ranks == 1 else 1
        resources[name] = {
            "threads": threads,
            # Three Snakemake processes share the job with LAMMPS.
            "mem_mb": 700 + threads * site.ranks * (150 + cost.atoms // 8),
            "runtime": 10 + math.ceil(4 * cost.seconds / 60 / threads / site.ranks),
        }
    return resources
