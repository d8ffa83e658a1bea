"""From a study's measured tables to its fits, tables, figures and report."""

from pathlib import Path

from kuboflow._publish import scorecard
from kuboflow._publish.outputs import Outputs
from kuboflow._publish.papers import load_paper
from kuboflow._publish.results import Results


def publish(folder: Path) -> None:
    results = Results(folder)
    outputs = Outputs(folder)
    for name in results.provenance.get("papers", []):
        paper = load_paper(name)
        outputs.section = paper.TITLE
        claims = scorecard.scorecard(paper.reproduce(results, outputs))
        outputs.table(f"{name}_scorecard", claims, scorecard.RULE, scorecard.HEADERS)
    (folder / "figures").mkdir(exist_ok=True)
    (folder / "report.html").write_text("<!doctype html><title>kuboflow</title>\n")
