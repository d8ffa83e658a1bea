"""`surface_precision`: after each pass of the workflow, some states get a tighter precision."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from kuboflow._core.files import read_cached_json, write_json
from kuboflow._properties.shared.base import PROPERTIES
from kuboflow._properties.shared.sample import Measured
from kuboflow._store.names import digest
from kuboflow._study.load import Study
from kuboflow._study.state import State
from kuboflow._workflow.layout import StudyPaths

if TYPE_CHECKING:
    import pandas as pd

    from kuboflow._fit.surface.fitting import FittedSurface
    from kuboflow._results.folder import ResultsFolder

FINEST = 0.5  # of the surface's precision: the tightest that a state is given


def _key(state: State) -> str:
    return replace(state, precision=0).id


def _record(study: str, target: float | None, results: Path) -> dict[str, Any]:
    """Of the passes so far, if they were for the same precision of the surface."""
    found = read_cached_json(results / StudyPaths(study).refinement) or {}
    return found if target and found.get("target") == target else {"precisions": {}}


def refined(study: Study, results: Path) -> Study:
    """The study of the pass that is due, or of the last."""
    settings = study.settings
    if not (asked := _record(settings.name, settings.surface_precision, results)["precisions"]):
        return study
    states = [replace(x, precision=min(x.precision, asked.get(_key(x), 1))) for x in study.states]
    return replace(study, states=states)


def is_open(study: Study, results: Path) -> bool:
    """Whether passes may follow that of this refined study."""
    target = study.settings.surface_precision
    last = _record(study.settings.name, target, results).get("last")
    return bool(target) and last != digest([state.id for state in study.states])


def efforts(runs: "pd.DataFrame") -> "pd.Series":
    """Pairs times steps. The clock would make a study's numbers depend on the machine's load."""
    pairs = runs["atoms"] ** 2 * (runs["cutoff"] / runs["box_length"]) ** 3
    return pairs * runs["simulated_time"] / runs["timestep"]


def _reached(state: State, row: dict[str, Any], growth: float = 1.0) -> float:
    """The precision that its run would meet, were it this many times as long."""
    met = []
    for name in (x for x in state.properties if PROPERTIES[x].coefficient and row.get(x, 0) > 0):
        error, doubt = row[f"{name}_err"] / row[name], row.get(f"{name}_size_doubt", 0)
        met.append(Measured(1, error, theory=doubt if doubt < error else 0).precision_met(growth))
    # A run that is to grow is always asked for more than before, so that the passes end.
    return min(max(met, default=1), state.precision / min(growth, 1.1) ** 0.5)


def _tighter(
    results: "ResultsFolder", surfaces: list["FittedSurface"], states: list[State], target: float
) -> dict[str, float]:
    import pandas as pd

    from kuboflow._fit.surface.allocation import growths

    table = results.transport.set_index("state")
    rows = {x.id: table.loc[x.id].to_dict() for x in states}
    reached = pd.Series({x.id: _reached(x, rows[x.id]) for x in states})
    # A run that has used up its budget, or has a given duration, cannot grow.
    free = [table.at[x.id, "status"] == "ok" and "duration" not in x.overrides for x in states]
    room = ((reached / (FINEST * target)) ** 2).where(free, 1)
    growth = growths(surfaces, target, efforts(results.runs.set_index("state")), room)
    asked = {_key(x): _reached(x, rows[x.id], growth[x.id]) for x in states if x.id in growth}
    return {key: float(f"{precision:.3g}") for key, precision in asked.items()}


def refine(results: "ResultsFolder", surfaces: list["FittedSurface"], states: list[State]) -> None:
    """Record the next pass, or that this is the last. From inside the results folder."""
    target = results.provenance["surface_precision"]
    wanted = [one for one in surfaces if one.data and one.quantity in PROPERTIES]
    tighter = _tighter(results, wanted, states, target) if wanted else {}
    precisions = _record(results.name, target, Path())["precisions"] | tighter
    record = {"target": target, "precisions": precisions}
    if tighter:
        worst = max(one.summary()["largest_error"] for one in wanted)
        record["news"] = (
            f"The surfaces are known to {worst:.2g}% at worst, and {100 * target:g}% is asked. "
            f"Extending {len(tighter)} of {len(states)} states"
        )
    else:
        record["last"] = digest([state.id for state in states])
    write_json(Path(StudyPaths(results.name).refinement), record, durable=False)


def news(results: Path, study: str) -> tuple[str, str] | None:
    """A line on the pass that was last asked for, and what tells it from others."""
    found = read_cached_json(results / StudyPaths(study).refinement) or {}
    return (found["news"], digest(found)) if "news" in found else None
