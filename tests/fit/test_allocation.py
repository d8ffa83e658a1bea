"""Which runs `surface_precision` extends, on made-up surfaces."""

import numpy as np
import pandas as pd
import pytest
from studies import load_study, write_study

import kuboflow as kf
from kuboflow._fit.derived import derive
from kuboflow._fit.surface.allocation import _cheapest, growths
from kuboflow._fit.surface.fitting import fit_surface


def isochore(temperatures, error, shared=0):
    noise = error * np.random.default_rng(1).standard_normal(len(temperatures))
    value = 1e-4 * np.exp(800 / temperatures + noise)
    columns = {"temperature": temperatures, "viscosity": value, "viscosity_size_doubt": shared}
    columns["viscosity_err"] = np.hypot(error, shared) * value
    table = pd.DataFrame(columns | {"density": 900.0, "state": list(map(str, temperatures))})
    surface = fit_surface(derive(table.assign(fluid="x"), {}), "viscosity", "x", {})
    return surface, pd.Series(1.0, table.state)


def test_one_demand_is_met_as_by_neymans_allocation():
    """With Σ a/f = 1, the least Σ c f is (Σ √(a c))²."""
    demands, costs = np.array([[3.0, 2.0, 4.0]]), np.array([1.0, 2.0, 0.5])
    growth = _cheapest(demands, costs, np.full(3, 1e3))
    assert demands @ (1 / growth) == pytest.approx(1)
    assert costs @ growth == pytest.approx(np.sqrt(demands * costs).sum() ** 2)


def test_the_ends_grow_unless_they_cannot_and_nothing_grows_that_is_precise():
    surface, ones = isochore(np.geomspace(400, 2000, 15), 0.03)
    growth = growths([surface], 0.018, ones, 100 * ones)
    assert {*ones.index[[0, -1]]} <= {*growth.index} and ones.index[7] not in growth
    held = growths([surface], 0.018, ones, (100 * ones).mask(ones.index == ones.index[0], 1))
    assert ones.index[0] not in held and ones.index[1] in held
    assert growths([surface], 0.03, ones, 100 * ones).empty


def test_no_md_is_spent_on_the_doubt_about_the_box():
    surface, ones = isochore(np.geomspace(400, 2000, 15), 0.008, shared=0.02)
    assert surface.summary()["size_doubt"] == pytest.approx(2)
    assert growths([surface], 0.01, ones, 4 * ones).empty
    assert not growths([surface], 0.005, ones, 4 * ones).empty


def test_no_md_is_spent_on_a_gap_between_states():
    surface, ones = isochore(np.array([400, 405, 410, 415, 3900, 3950, 4000.0]), 0.01)
    assert surface.summary()["largest_error"] > 3
    assert growths([surface], 0.01, ones, 4 * ones).empty


def test_the_first_pass_is_coarse_and_too_few_states_are_refused(tmp_path):
    with pytest.raises(kf.InputError, match="surface_precision: a surface needs at least 4"):
        load_study(write_study(tmp_path, surface_precision=0.01))
    path = tmp_path / "study.yaml"
    path.write_text(
        "{name: x, fluid: sodium, surface_precision: 0.5%, "
        "states: {density: 1000, temperature: [1000, 2000, 3000, 4000]}}"
    )
    assert {state.precision for state in load_study(path).states} == {0.015}
