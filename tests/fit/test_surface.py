"""Surfaces through states whose truth is known."""

import copy
import json
import runpy
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import synthetic_studies as made

import kuboflow as kf
from kuboflow._cli.fit import fit as command
from kuboflow._fit.surface.evaluation import Evaluator

T, RHO = np.linspace(300, 400, 7), np.linspace(800, 1200, 7)


def table(truth, seed=1, noise=0.01, **axes):
    rows = pd.MultiIndex.from_product(axes.values(), names=axes).to_frame(index=False)
    return made.measure(rows, np.random.default_rng(seed), noise, viscosity=truth(**rows))


def smooth(temperature, density=1000):
    return 1e-5 * np.exp(500 / (temperature - 180) * (density / 1000) ** 2)


def kinked(temperature, density=1000):
    beyond = np.maximum(0, (density - 1000) / 400 - (temperature - 363) / 150)
    return smooth(temperature, density) * np.exp(2 * beyond)


def cornered(temperature, density):
    steep = np.exp((density - 1200) / 40 - (temperature - 300) / 10)
    return smooth(temperature, density) * np.exp(steep)


def surface(rows, **options):
    (found,) = kf.fit(rows, "surface", **options)
    return found


def misses(truth, draws, **axes):
    """Between the states: the misses in standard errors, and the relative errors."""
    rng, found = np.random.default_rng(0), []
    for seed in range(draws):
        state = {name: rng.uniform(min(x), max(x), 300) for name, x in axes.items()}
        value, error = surface(table(truth, seed, **axes)).predict(**state)
        found.append([np.log(value / truth(**state)) * value / error, error / value])
    return np.abs(np.concatenate(found, axis=1))


def test_a_smooth_surface_is_more_precise_than_its_states_and_its_band_is_honest():
    scores, errors = misses(smooth, 4, temperature=T, density=RHO)
    assert np.mean(scores < 1.96) > 0.9 and np.sqrt(np.mean(scores**2)) > 0.6
    assert np.median(errors) < 0.006


@pytest.mark.parametrize(
    ("truth", "axes"),
    [
        (kinked, {"temperature": np.linspace(300, 400, 9)}),
        (kinked, {"temperature": T, "density": RHO}),
        (cornered, {"temperature": T, "density": RHO}),
    ],
    ids=["kink on a line", "kink", "steep corner"],
)
def test_the_band_widens_where_the_form_is_in_doubt(truth, axes):
    scores, errors = misses(truth, 2, **axes)
    assert np.mean(scores < 1.96) > 0.9 and scores.max() < 5
    assert errors.mean() > 1.2 * misses(smooth, 1, **axes)[1].mean()


def test_two_isotherms_say_little_of_what_lies_between():
    found = surface(table(smooth, temperature=[300, 340], density=[950, 1000, 1050]))
    value, error = found.predict(temperature=np.array([300, 320]), density=1000)
    assert error[0] < 0.012 * value[0] and abs(value[1] - smooth(320)) < error[1]


def test_too_few_states_are_refused():
    with pytest.raises(kf.InputError, match="over temperature needs at least 4"):
        surface(table(smooth, temperature=[300, 350, 400]))
    with pytest.raises(kf.InputError, match="and density needs at least 6"):
        surface(table(smooth, temperature=[300, 400], density=[900, 1000]))


def test_a_bad_state_is_flagged_and_bends_nothing():
    rows = table(smooth, temperature=T, density=RHO)
    rows.loc[24, "viscosity"] *= 1.2
    found = surface(rows)
    assert found.residuals.query("off").index.tolist() == [24]
    at = found.residuals.loc[24]
    assert at["fitted"] == pytest.approx(smooth(350, 1000), rel=0.015)
    assert abs(at["measured"] - at["fitted"]) < 2 * at["fitted_err"], "it may be a real feature"
    assert not surface(rows.drop(24)).residuals["off"].any()


def test_understated_errors_do_not_narrow_the_band():
    rows = table(smooth, noise=0.05, temperature=T, density=RHO)
    found = surface(rows.assign(viscosity_err=rows["viscosity_err"] / 10)).residuals
    truth = smooth(found["temperature"], found["density"])
    assert (abs(found["fitted"] - truth) < 3 * found["fitted_err"]).all()


def test_a_state_with_an_unknown_error_is_left_out():
    rows = table(smooth, temperature=T)
    rows.loc[3, ["viscosity", "viscosity_err"]] = 1.0, np.nan
    found = surface(rows)
    value, error = found.predict(temperature=350)
    assert abs(value - smooth(350)) < 3 * error < 0.1 * value and "left out: 1" in found.note


@pytest.mark.parametrize(
    ("state", "words"),
    [
        ({"temperature": 401, "density": 1000}, "outside the states"),
        ({"temperature": [350, -1], "density": 1000}, "outside the states"),
        ({"temperature": 310, "density": 1190}, "one fluid phase"),
        ({"temperature": 390, "density": 810}, "not surrounded"),
        ({"temperature": 350}, "Give temperature and density"),
        ({"temperature": 350, "pressure": 1e5}, "pressure is no variable"),
        ({"temperature": np.nan, "density": 1000}, "finite"),
        ({"temperature": "hot", "density": 1000}, "as numbers"),
    ],
)
def test_it_refuses_what_the_states_do_not_surround(state, words):
    rows = table(smooth, temperature=T[::2], density=RHO[::2]).assign(status="ok")
    rows.loc[3, "status"] = "solid"
    with pytest.raises(kf.InputError, match=words):
        surface(rows.drop(12)).predict(**state)


def test_it_does_not_bridge_the_two_phase_region_of_an_equation_of_state():
    rows = pd.DataFrame(
        [(0.8, 0.8), (0.8, 0.85), (1.0, 0.72), (1.0, 0.85), (1.25, 0.1), (1.25, 0.55)]
        + [(t, rho) for t in (1.4, 2) for rho in (0.1, 0.3, 0.55, 0.85)],
        columns=["temperature", "density"],
    )
    made.measure(rows, np.random.default_rng(1), viscosity=0.1 * np.exp(4 * rows["density"]))
    found = surface(rows, fluid="lennard-jones")
    assert found.predict(temperature=1.7, density=0.2)[0] == pytest.approx(0.22, rel=0.1)
    for temperature, density in ((1.27, 0.3), (1.1, 0.45)):
        with pytest.raises(kf.InputError, match="one fluid phase"):
            found.predict(temperature=temperature, density=density)


def test_liquid_and_vapour_on_one_isobar_are_fitted_apart():
    def steam(temperature, pressure):
        return np.where(temperature < 373, smooth(temperature), 3.3e-8 * temperature)

    rows = table(steam, temperature=np.arange(300, 460, 16), pressure=[1e5])
    rows["density"] = np.where(rows["temperature"] < 373, 980, 220 / rows["temperature"])
    found = surface(rows, property="viscosity")
    value, error = found.predict(temperature=np.array([360, 385]), pressure=1e5)
    assert (abs(value - steam(np.array([360, 385]), 1e5)) < 3 * error).all()
    assert (error < 0.03 * value).all()
    with pytest.raises(kf.InputError, match="one fluid phase"):
        found.predict(temperature=372)
    with pytest.raises(kf.InputError, match=r"say nothing of 1e\+07"):
        found.predict(temperature=350, pressure=1e7)


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """Sodium on its coexistence line, and a binary over composition and pressure."""
    rng = np.random.default_rng(1)
    mixed = table(
        lambda x_b, pressure: 1e-3 * np.exp(x_b * (2 - x_b) + 1e-8 * pressure),
        x_b=np.linspace(0, 1, 5),
        pressure=[1e5, 5e7, 1e8, 2e8],
    ).assign(mixture="a+b", temperature=300.0, units="SI", status="ok", label="", line="", note="")
    mixed = mixed.assign(fluid="a+b " + mixed["x_b"].astype(str))
    mixed.insert(0, "x_a-1", 1 - mixed["x_b"])
    made.measure(mixed, rng, 0.001, density=800 + 100 * mixed["x_b"] + 4e-7 * mixed["pressure"])
    fluids = made.FLUIDS | {name: {} for name in mixed["fluid"]}
    line = made.sodium(rng).query("line != ''")
    folder = made.write_study(tmp_path_factory.mktemp("s"), line, mixed, fluids=fluids, integrals=0)
    return kf.open_results(folder)


def test_on_a_line_the_density_follows_the_temperature(results):
    found = results.surface("shear viscosity", fluid="sodium")
    value, error = found.predict(temperature=700, density=849.8)
    assert found.variables == ["temperature"] and found.predict(temperature=700) == (value, error)
    assert abs(value - made.equation_7(849.8, 700)) < 3 * error < 0.15 * value
    with pytest.raises(kf.InputError, match="say nothing of 900"):
        found.predict(temperature=700, density=900)


def test_a_mixture_is_one_surface_over_either_fraction(results):
    found = results.surface("density", fluid="a+b")
    value, error = found.predict(x_b=0.3, pressure=1.5e8)
    assert abs(value - 890) < 3 * error < 4
    assert found.predict(x_a_1=0.7, pressure=1.5e8, temperature=300)[0] == pytest.approx(value)
    value, error = results.surface("kinematic_viscosity", "a+b").predict(x_b=0.3, pressure=1.5e8)
    assert abs(value - 1e-3 * np.exp(0.51 + 1.5) / 890) < 3 * error < 0.06 * value
    for call, words in [
        (results.surface, "several fluids"),
        (lambda: results.surface("colour"), "Use one of: viscosity"),
        (lambda: results.surface("diffusion", "a+b"), "no diffusion"),
    ]:
        with pytest.raises(kf.InputError, match=words):
            call()


def test_the_exports_reproduce_predict(results, tmp_path):
    found = results.surface("viscosity", fluid="a+b")
    for name in ("eta.csv", "eta.py"):
        found.export(tmp_path / name)
    dense = pd.read_csv(tmp_path / "eta.csv")
    expected = np.array(found.predict(x_b=dense["x_b"], pressure=dense["pressure"]))
    assert len(dense) == 61**2
    assert np.allclose(dense[["viscosity", "viscosity_err"]].T, expected, rtol=1e-6, atol=0)
    script = (
        "import sys, eta; print(*eta.viscosity(x_b=0.3, pressure=7e7), *{name.split('.')[0] for "
        "name in sys.modules} & {'kuboflow', 'scipy', 'pandas'}); eta.viscosity(0.3, 3e8)"
    )
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True)
    printed = tuple(map(float, done.stdout.split()))
    assert printed == pytest.approx(found.predict(x_b=0.3, pressure=7e7), rel=1e-9)
    assert b"ValueError: A state is outside" in done.stderr


def test_the_command_fits_and_exports_a_users_table(tmp_path, capsys):
    rows = [f"{t - 273.15:.2f};{1e3 * smooth(t):.4f}" for t in T]
    (tmp_path / "oil.csv").write_text("\n".join(["T (°C);viscosity (cP)", *rows]))
    command(tmp_path / "oil.csv", "surface", as_json=True, export=tmp_path / "dense.csv")
    (record,) = json.loads(capsys.readouterr().out)["surfaces"]
    assert (record["variables"], record["states"]) == (["temperature"], 7)
    dense = pd.read_csv(tmp_path / "dense.csv")
    assert (abs(dense.viscosity - smooth(dense.temperature)) < 3 * dense.viscosity_err).all()
    with pytest.raises(kf.InputError, match="would overwrite"):
        command(tmp_path / "oil.csv", "surface", export=tmp_path / "oil.csv")


def test_it_tells_how_its_error_falls_with_that_of_a_state():
    rows = table(smooth, noise=0.03, temperature=T[::2], density=RHO[::2])
    fitted, corner = surface(rows)._surface, np.array([[300.0, 800.0]])
    shares = fitted.variance_shares(corner)[0]
    value, error = fitted.evaluate(corner)
    assert shares.argmax() == 0 and 0.5 < shares.sum() / (error / value) ** 2 < 1
    better = copy.deepcopy(fitted.data)
    better["pieces"][0]["errors"][0] *= 0.99
    value_after, error_after = Evaluator(better)(corner)
    fall = (error / value) ** 2 - (error_after / value_after) ** 2
    assert fall == pytest.approx(shares[0] * (1 - 0.99**2), rel=0.15)


def test_many_states_do_not_average_away_the_doubt_about_their_boxes(tmp_path):
    """All are off by one draw of 2%, beside 1% of noise. The errors must match the misses."""
    rng, found = np.random.default_rng(3), {"surface": [], "vft-viscosity": []}
    for seed in range(16):
        rows = table(smooth, seed, temperature=np.linspace(300, 400, 16)).assign(pressure=1e5)
        rows["viscosity"] *= np.exp(0.02 * rng.standard_normal())
        rows = rows.assign(viscosity_err=np.hypot(0.01, 0.02) * rows.viscosity)
        for model, scores in found.items():
            (fit,) = kf.fit(rows.assign(viscosity_size_doubt=0.02), model)
            value, error = fit.predict(temperature=350)
            scores.append((value - smooth(350)) / error)
            assert 0.02 < error / value < 0.023
    for scores in found.values():
        assert np.sqrt(np.mean(np.square(scores))) == pytest.approx(1, abs=3 / np.sqrt(2 * 16))
    fit = surface(
        rows.assign(viscosity_size_doubt=0.02, density=1e3), property="kinematic_viscosity"
    )
    fit.export(tmp_path / "nu.py")
    value, error = runpy.run_path(tmp_path / "nu.py")["predict"](350)
    assert 0.02 < error / value < 0.023
