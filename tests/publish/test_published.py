"""The committed fits under results/published follow from the committed tables."""

from pathlib import Path

import numpy as np
import pytest

from kuboflow._fit.comparison import compare
from kuboflow._publish.fit_tables import parameter_table
from kuboflow._publish.results import Results, read_csv
from kuboflow._publish.study import pooled_states

PUBLISHED = Path(__file__).parents[2] / "results" / "published"
STUDIES = sorted(path.parent for path in PUBLISHED.glob("*/provenance.json"))


def assert_follows(path, fresh, labels, numbers):
    committed = read_csv(path)
    assert len(committed) == len(fresh), f"{path} is stale; run `kuboflow redraw {PUBLISHED}`"
    if len(fresh):
        assert committed[labels].to_numpy().tolist() == fresh[labels].to_numpy().tolist()
        for name in numbers:
            np.testing.assert_allclose(committed[name], fresh[name], rtol=1e-3, err_msg=name)


def assert_ranking_follows(folder, states):
    labels = ["fluid", "property", "model", "constants", "states", "validity"]
    path = folder / "tables" / "model_comparison.csv"
    assert_follows(path, compare(states), labels, ["error", "error_in_range"])


@pytest.mark.parametrize("folder", STUDIES, ids=lambda folder: folder.name)
def test_a_studys_fits_follow_from_its_table(folder):
    results = Results(folder)
    assert_follows(
        folder / "tables" / "fits.csv",
        parameter_table(results.fits),
        ["model", "fluid", "subset", "source", "parameter", "states", "status"],
        ["value", "value_err", "chi2_reduced", "scatter"],
    )
    assert_ranking_follows(folder, results.states)


@pytest.mark.skipif(not STUDIES, reason="results/published holds no study")
def test_the_ranking_across_studies_follows_from_their_tables():
    assert_ranking_follows(PUBLISHED, pooled_states(STUDIES))
