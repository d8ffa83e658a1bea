"""All that is committed under results/published follows from its measured tables."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from kuboflow._results.csv import read_csv

PUBLISHED = Path(__file__).parents[2] / "results" / "published"
STUDIES = sorted(path.parent.name for path in PUBLISHED.glob("*/provenance.json"))
MEASURED = ["provenance.json", "transport.csv", "runs.csv", "friction.csv", "species.csv"]
INPUTS = [*MEASURED, "overlay.csv"]
STALE = "is stale; run `make figures`"


@pytest.fixture(scope="module")
def redrawn(tmp_path_factory):
    """The published results, made again from the measured tables alone."""
    folder = tmp_path_factory.mktemp("published")
    for study in STUDIES:
        for path in (PUBLISHED / study).rglob("*.*"):
            if path.name in INPUTS or path.parent.name == "curves":
                copy = folder / path.relative_to(PUBLISHED)
                copy.parent.mkdir(parents=True, exist_ok=True)
                shutil.copy(path, copy)
        # The states' diagnostic pictures are half of the cost, and none is committed.
        path = folder / study / "tables/curves/running_integral.csv"
        curves = pd.read_csv(path, dtype=str)
        curves[curves.state == curves.state[0]].to_csv(path, index=False)
    subprocess.run([sys.executable, "-m", "kuboflow", "redraw", folder], check=True)
    return folder


def names(folder, pattern):
    return sorted(path.name for path in folder.glob(pattern))


@pytest.mark.parametrize("study", [*STUDIES, "."])
def test_fits_and_scorecards_follow_from_the_measured_tables(redrawn, study):
    committed, fresh = PUBLISHED / study, redrawn / study
    for pattern in ("figures/*.png", "tables/*.md", "tables/*.csv"):
        assert names(committed, pattern) == names(fresh, pattern), f"{study} {STALE}"
    assert "model_comparison.csv" in names(fresh, "tables/*.csv")
    for path in fresh.glob("tables/*.csv"):
        ours, theirs = read_csv(path), read_csv(committed / "tables" / path.name)
        # A residual near zero is the difference of two fitted numbers, and moves with the solver.
        absolute = 1e-3 if path.name == "fit_residuals.csv" else 0
        what = f"{study}/{path.name} {STALE}"
        pd.testing.assert_frame_equal(theirs, ours, rtol=1e-3, atol=absolute, obj=what)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not on PATH")
def test_latex_sets_every_table_within_the_page(redrawn, tmp_path):
    tables = "\n".join(path.read_text("utf-8") for path in sorted(redrawn.rglob("*.tex")))
    assert tables.count(r"\caption{") > 50
    (tmp_path / "tables.tex").write_text(
        r"\documentclass{article}\usepackage{array,booktabs,longtable}"
        r"\setlength{\textwidth}{16cm}\begin{document}" + f"\n{tables}" + r"\end{document}",
        encoding="utf-8",
    )
    command = ["pdflatex", "-halt-on-error", "-draftmode", "tables.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-2000:]
    assert not re.findall(r"Overfull \\hbox.*", done.stdout)
