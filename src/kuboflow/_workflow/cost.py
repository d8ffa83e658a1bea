"""Rough costs of a study before it runs: good to a factor of two or three."""

import math
from typing import NamedTuple

import numpy as np

from kuboflow._core.errors import RunError
from kuboflow._md import probe
from kuboflow._md.engine import open_engine
from kuboflow._md.engines.kernel import obstacle
from kuboflow._md.engines.module import Module
from kuboflow._md.prepare import settings_for
from kuboflow._md.site import Site
from kuboflow._properties.base import recording_of
from kuboflow._store.request import RunRequest
from kuboflow._store.settings import Settings
from kuboflow._study.state import State
from kuboflow._system.first_density import first_density
from kuboflow._system.pair import PairPotential, ScannedPair
from kuboflow._system.system import System
from kuboflow._workflow.simulate import fixed_rounds, most_rounds

# Core-seconds per step, and stored bytes, as in the published studies.
_STOCK_STEP, _KERNEL_STEP = (2e-7, 3e-8), (1e-7, 3e-9)  # for an atom, and for a pair
_MOLECULAR_STEP, _KERNEL_MOLECULAR_STEP = (4e-7, 8e-9), (1.5e-7, 1e-9)
_KERNEL_EWALD = (2e-7, 5e-10)  # for a charge, and for the square of their number
_SEGMENT_BYTES, _RUN_BYTES, _CHECKPOINT_BYTES = 16_000, 90_000, 150
# Relative variance after one segment, in a hot fluid and near freezing.
_VARIANCES = (0.04, 0.07)
_MOLECULAR_VARIANCE = 0.15
_SAMPLED_STATES = 40


class Cost(NamedTuple):
    seconds: float
    disk: float
    atoms: int
    side_by_side: int  # how many of its segments could run at once


def _stand_in(request: RunRequest) -> ScannedPair:
    """A repulsion of the usual steepness and reach."""
    point = request.point
    r = np.linspace(0.4, 2.5, 100) * point.spacing
    energy = 3 * point.kT * (point.spacing / r) ** 12
    return ScannedPair(np.array([r, energy, 12 * energy / r]))


class Estimator:
    def __init__(self, site: Site) -> None:
        self.site = site
        engine = open_engine(site)
        self._has_kernel = engine.name == "kernel" and not engine.notice()
        self._scans: dict[str, ScannedPair | None] = {}
        self.doubts: list[str] = []
        self._counted: set[str] = set()

    def _pair(self, fluid: System) -> PairPotential | None:
        if fluid.molecules:
            return None
        if not fluid.pair and fluid.name not in self._scans:
            # In one local process, since a site's launcher would ask its scheduler for nodes.
            with Module(Site()) as engine:
                try:
                    self._scans[fluid.name] = ScannedPair(probe.scan(fluid, engine))
                except RunError as error:
                    self._scans[fluid.name] = None
                    self.doubts.append(
                        f"the cost of {fluid.name} is a mere guess, since its potential cannot be "
                        f"tried here: {error}"
                    )
        return fluid.pair or self._scans[fluid.name]

    def _settings(self, request: RunRequest) -> Settings:
        return settings_for(request, self._pair(request.system) or _stand_in(request))

    def _likely_density(self, state: State) -> float:
        system, pair = state.system, self._pair(state.system)
        if (pair or system.molecules) and state.pressure is not None:
            return first_density(system, pair, state.pressure, state.temperature)
        return (0.8 if system.reduced else 0.05) / system.point(1, 1).number_density

    def _step(self, system: System, settings: Settings, effort: float) -> float:
        atoms, interaction = settings.sites or settings.atoms, system.interaction
        pairs = 2 * math.pi / 3 * atoms**2 * (settings.cutoff / settings.box_length) ** 3
        if self._has_kernel and not obstacle(system):
            per_atom, per_pair = _KERNEL_MOLECULAR_STEP if settings.sites else _KERNEL_STEP
            per_atom += interaction.ewald * (_KERNEL_EWALD[0] + _KERNEL_EWALD[1] * atoms)
        else:
            per_atom, per_pair = _MOLECULAR_STEP if settings.sites else _STOCK_STEP
            effort += interaction.ewald + bool(interaction.many_body)
        return effort * (per_atom * atoms + per_pair * pairs)

    def _run(self, state: State, request: RunRequest, dynamic: bool) -> Cost:
        settings, recording = self._settings(request), recording_of(request.kind)
        rounds = 0
        if dynamic:
            variance = _MOLECULAR_VARIANCE if settings.sites else _VARIANCES[settings.near_freezing]
            wanted = variance / state.precision**2 / settings.replicas
            wanted = max(3, math.ceil(wanted)) if recording.has_frames else 3
            wanted = 4 if recording.barostat else wanted
            rounds = fixed_rounds(state, request, settings) or min(
                wanted, most_rounds(state, settings)
            )
        steps = settings.melt_steps + settings.equilibration_steps + rounds * settings.segment_steps
        step = self._step(state.system, settings, recording.effort)
        seconds, atoms = settings.replicas * steps * step, settings.sites or settings.atoms
        each = (rounds + 1) * _SEGMENT_BYTES + atoms * _CHECKPOINT_BYTES
        return Cost(seconds, _RUN_BYTES + settings.replicas * each, atoms, settings.replicas)

    def state(self, state: State) -> Cost:
        """Runs that an earlier state of this estimator shares are not counted again."""
        requests = []
        if state.seeks_density:
            state = state.at(self._likely_density(state))
            requests.append((state.isobar_run(state.density), True))
        requests = [(run, True) for run in state.dynamic_runs()] + requests
        requests += [(run, False) for run in state.static_runs() if run.id not in self._counted]
        self._counted |= {run.id for run, _ in requests}
        try:
            costs = [self._run(state, *request) for request in requests]
        except (ArithmeticError, ValueError):  # its job will fail at once, and say why
            return Cost(0, 0, 0, 1)
        return costs[0]._replace(
            seconds=sum(c.seconds for c in costs),
            disk=sum(c.disk for c in costs),
            side_by_side=sum(c.side_by_side for c in costs[: len(state.dynamic_runs())]),
        )


def study_cost(states: list[State], site: Site) -> tuple[float, float, list[str]]:
    """Core-seconds, bytes and doubts. A large study is judged from a sample of its states."""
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
    seconds, disk = (scale * sum(cost[part] for cost in costs) for part in (0, 1))
    return seconds, disk, estimator.doubts
