"""From a study's measured tables to its fits, tables, figures and report."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from kuboflow._fit.derived import derive
from kuboflow._fit.selection import fluid_states
from kuboflow._publish.convergence import write_convergence
from kuboflow._publish.diagnostics import draw_diagnostics
from kuboflow._publish.fit_figures import draw_fits
from kuboflow._publish.fit_tables import write_fit_tables
from kuboflow._publish.outputs import Outputs
from kuboflow._publish.papers import load_paper
from kuboflow._publish.ranking import rank_models
from kuboflow._publish.report import FITS, RESULTS, write_report
from kuboflow._publish.results import Results
from kuboflow._publish.scorecard import write_scorecard
from kuboflow._publish.transport import draw_transport, typeset_transport

_PROSE = {"description": "", "sources": ""}  # Keys of a fluid that do not change what it is.


@contextmanager
def _rare_collection() -> Iterator[None]:
    """Figures are made of so many small objects that collecting takes a tenth of the time."""
    thresholds = gc.get_threshold()
    gc.set_threshold(50_000)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


@_rare_collection()
def publish(folder: Path) -> None:
    """Write everything that follows from the provenance and measured tables in DIR/NAME."""
    results = Results(folder)
    (folder / "figures").mkdir(exist_ok=True)
    outputs = Outputs(folder, FITS)
    write_fit_tables(results, outputs)
    draw_fits(results, outputs)
    rank_models(results.states, outputs)

    outputs.section = RESULTS
    draw_transport(results, outputs)
    typeset_transport(results, outputs)
    write_convergence(results, outputs)

    papers = {name: load_paper(name) for name in results.provenance.get("papers", [])}
    verdicts = {}
    for name, paper in papers.items():
        outputs.section = paper.TITLE
        claims = paper.reproduce(results, outputs)
        write_scorecard(name, claims, outputs)
        verdicts[paper.TITLE] = [claim.verdict for claim in claims]

    diagnostics = draw_diagnostics(results, outputs)
    citations = [paper.CITATION for paper in papers.values()]
    write_report(results, outputs, diagnostics, verdicts, citations)
    outputs.remove_stale()


def pooled_states(folders: list[Path]) -> pd.DataFrame:
    """The fluid states of several studies, each once.

    Fluids of one name are one fluid only if the studies describe them alike.
    """
    fluids: dict[str, dict] = {}
    tables = []
    for results in map(Results, folders):
        names = {}
        for label, description in results.fluids.items():
            alike = fluids.get(label, description) | _PROSE == description | _PROSE
            names[label] = label if alike else f"{label} [{results.folder.name}]"
            fluids[names[label]] = description
        renamed = [names.get(label, label) for label in results.transport["fluid"]]
        tables.append(results.transport.assign(fluid=renamed, study=results.folder.name))
    return fluid_states(derive(pd.concat(tables, ignore_index=True), fluids))


def publish_comparison(parent: Path, folders: list[Path]) -> None:
    """Rank the models on the fluids of all `folders`, in PARENT/tables and PARENT/figures."""
    outputs = Outputs(parent)
    rank_models(pooled_states(folders), outputs)
    outputs.remove_stale()
