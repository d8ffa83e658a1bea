"""The stage that draws a study's figures and typesets its tables. It fits nothing."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from kuboflow._fit.comparison import compare
from kuboflow._papers import load_paper, paper_names
from kuboflow._papers.scorecard import write_scorecard
from kuboflow._report import style
from kuboflow._report.composition import draw_compositions
from kuboflow._report.convergence import write_convergence
from kuboflow._report.data import StudyData
from kuboflow._report.diagnostics import draw_diagnostics
from kuboflow._report.fit_figures import draw_fits
from kuboflow._report.fit_tables import typeset_fits
from kuboflow._report.outputs import Outputs
from kuboflow._report.page import FITS, RESULTS
from kuboflow._report.ranking import show_ranking
from kuboflow._report.transport import draw_transport, typeset_transport
from kuboflow._results.folder import Results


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
@style.look()
def draw(results: Results, fitted: dict[str, Any]) -> dict[str, Any]:
    """Returns what the page needs to know of the files that were written, as JSON."""
    data = StudyData(results, fitted)
    (data.folder / "figures").mkdir(exist_ok=True)
    outputs = Outputs(data.folder, FITS)
    typeset_fits(data, outputs)
    draw_fits(data, outputs)
    show_ranking(data.comparison, outputs)

    outputs.section = RESULTS
    draw_transport(data, outputs, drawn=draw_compositions(data, outputs))
    typeset_transport(data, outputs)
    write_convergence(data, outputs)

    named = data.provenance.get("papers", [])
    papers = {name: load_paper(name) for name in named if name in paper_names()}
    verdicts = {}
    for name, paper in papers.items():
        outputs.section = paper.TITLE
        claims = paper.reproduce(data, outputs)
        write_scorecard(name, claims, outputs)
        verdicts[paper.TITLE] = [claim.verdict for claim in claims]

    return {
        "diagnostics": draw_diagnostics(data, outputs),
        "verdicts": verdicts,
        "citations": [paper.CITATION for paper in papers.values()],
        **outputs.dump(),
    }


@style.look()
def draw_comparison(parent: Path, states: pd.DataFrame) -> None:
    """Rank the models on the fluids of several studies, in PARENT/tables and PARENT/figures."""
    outputs, table = Outputs(parent), compare(states)
    outputs.csv("model_comparison", table)
    show_ranking(table, outputs)
    outputs.remove_stale()
