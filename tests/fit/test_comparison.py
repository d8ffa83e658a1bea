"""The ranking of models, against leave-one-out regression in closed form."""

import numpy as np
import pandas as pd
import pytest
import synthetic_studies as made

from kuboflow._fit.comparison import compare
from kuboflow._fit.derived import derive


def comparison(*tables):
    states = derive(pd.concat(tables, ignore_index=True), made.FLUIDS)
    return states, compare(states).set_index(["fluid", "property", "model", "constants"])


def test_cross_validated_error_is_that_of_the_hat_matrix():
    states, table = comparison(made.lennard_jones(np.random.default_rng(2)))
    design = np.column_stack([np.ones(len(states)), states["excess_entropy"]])
    hat = design @ np.linalg.pinv(design)
    logarithm = np.log(states["diffusion_reduced"].to_numpy())
    held_out = (logarithm - hat @ logarithm) / (1 - np.diag(hat))
    row = table.loc["lennard-jones", "diffusion", "rosenfeld-diffusion", "refitted"]
    assert row["error"] == pytest.approx(100 * np.sqrt(np.mean(held_out**2)), rel=1e-6)
    assert row["noise"] == pytest.approx(3)


def test_the_true_model_wins_on_common_states_and_ranges_are_marked():
    _, table = comparison(made.sodium(np.random.default_rng(3)))
    viscosity = table.xs("viscosity", level="property")
    assert set(viscosity.dropna(subset="rank")["states"]) == {20}
    assert viscosity.index[0][1] == "meyer"
    kaptay = viscosity.loc["sodium", "kaptay", "refitted"]
    assert (kaptay["validity"], kaptay["states_in_range"]) == ("outside", 7)
    assert kaptay["error_in_range"] < 8 < kaptay["error"]
    assert viscosity.loc[("sodium", "meyer", "refitted"), "validity"] == "inside"


def test_a_model_with_few_states_does_not_shrink_the_comparison():
    table = made.lennard_jones(np.random.default_rng(4))
    table.loc[4:, "thermodynamic_factor"] = np.nan
    _, table = comparison(table)
    diffusion = table.xs("diffusion", level="property").droplevel("fluid")
    assert diffusion.loc[("rosenfeld-diffusion", "refitted"), "states"] == 15
    sparse = diffusion.xs("thermodynamic-factor")
    assert set(sparse["states"]) == {4}
    assert sparse["rank"].isna().all()


def test_hard_sphere_constants_are_carried_over_unchanged():
    rng = np.random.default_rng(5)
    spheres = made.hard_spheres(rng, a=-0.06, b=-0.4)
    twin = made.hard_spheres(rng, a=-0.06, b=-0.4).assign(fluid="lennard-jones")
    _, table = comparison(spheres, twin)
    errors = table["error"].xs("thermodynamic-factor", level="model").droplevel("property")
    assert errors["lennard-jones", "fitted on hard-spheres"] < 2.5
    assert errors["lennard-jones", "Sampayo, corrected"] > 10
    assert ("hard-spheres", "fitted on hard-spheres") not in errors


def test_the_bias_of_stokes_einstein_is_that_of_the_diffusion_it_predicts():
    table = made.sodium(np.random.default_rng(6))
    table[["diffusion", "diffusion_box"]] *= np.exp(0.2)
    _, scores = comparison(table)
    row = scores.loc["sodium", "diffusion", "stokes-einstein", "Meyer"]
    assert row["bias"] == pytest.approx(20, abs=3 * row["noise"] / np.sqrt(row["states"]))
