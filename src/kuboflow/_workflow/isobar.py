"""The search for the density of a state that is given by its pressure."""

from collections.abc import Callable
from pathlib import Path

from kuboflow._core.errors import RunError
from kuboflow._md import prepare
from kuboflow._md.cores import Cores
from kuboflow._md.engine import Engine
from kuboflow._md.simulation import Simulation
from kuboflow._properties import isobar
from kuboflow._properties.goal import Goal
from kuboflow._properties.sample import Sample
from kuboflow._stats.stopping import run_to_precision
from kuboflow._store.request import RunRequest
from kuboflow._store.settings import Settings

_MOST_STARTS = 12


class Search:
    """A run that moves far from its start hands over to another, with settings for that density."""

    def __init__(self, goal: Goal, most_rounds: Callable[[Settings], int]) -> None:
        self.goal, self.most_rounds = goal, most_rounds
        self.request: RunRequest | None = None  # the latest

    def _pursue(self, simulation: Simulation) -> tuple[int, isobar.Finding]:
        def read(rounds: int) -> isobar.Finding:
            return isobar.read(Sample(simulation.request, simulation.extend(rounds), rounds))

        def look(rounds: int) -> float | None:
            found = read(rounds)
            ended = found.status or found.restart
            return None if ended else found.length_needed(self.goal.precision)

        if (first := read(1)).status or first.restart:
            return 1, first
        rounds = run_to_precision(look, self.most_rounds(simulation.run.settings))
        return rounds, read(rounds)

    def run(
        self, results: Path, engine: Engine, cores: Cores
    ) -> tuple[dict[str, int], isobar.Finding]:
        """The rounds of the last run, and what it has found."""
        start = prepare.starting_density(self.goal, engine)
        for _ in range(_MOST_STARTS):
            self.request = self.goal.isobar_run(start)
            with Simulation(self.request, results, engine, cores) as simulation:
                rounds, found = self._pursue(simulation)
            if not found.restart:
                return {self.request.id: rounds}, found
            start = found.restart
        raise RunError(
            f"the density does not settle at this pressure; it was last near {start:g}. Give "
            "`density`, or `liquid_density` in the fluid's file"
        )
