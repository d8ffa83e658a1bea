"""`kuboflow fit` on tables as users bring them."""

import json
import subprocess
import sys

import numpy as np
import pytest
import synthetic_studies as made

from kuboflow._cli.fit import fit
from kuboflow._core.errors import InputError

TEMPERATURES = np.array([400.0, 500, 700, 900, 1200])
DENSITIES = 1015.03 - 0.23393 * TEMPERATURES - 3.05e-6 * TEMPERATURES**2
VISCOSITIES = made.equation_7(DENSITIES, TEMPERATURES, 1.3e-8, 2.5)


@pytest.fixture
def table(tmp_path):
    def write(header, *columns, separator=","):
        rows = (separator.join(map(str, row)) for row in zip(*columns, strict=True))
        (tmp_path / "table.csv").write_text("\n".join([header, *rows]), encoding="utf-8")
        return tmp_path / "table.csv"

    return write


@pytest.fixture
def run(capsys):
    def command(path, model, **options):
        fit(path, model, as_json=True, **options)
        return json.loads(capsys.readouterr().out)

    return command


def is_the_law(result):
    return result["fits"][0]["parameters"] == pytest.approx(
        {"A": 1.3e-8, "B": 2.5}, rel=1e-5, abs=0
    )


def test_the_command_prints_the_fit_beside_the_published_one(table):
    path = table("T,rho,viscosity", TEMPERATURES, DENSITIES, VISCOSITIES)
    command = [sys.executable, "-m", "kuboflow", "fit", path, "--model", "kaptay"]
    done = subprocess.run([*command, "--fluid", "sodium"], capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    assert next(line for line in done.stdout.splitlines() if line.startswith("  B")).split() == [
        "B", "2.5", "2.34", "2.78", "2.63",
    ]  # fmt: skip


def test_units_in_headers_and_flags(table, run):
    columns = TEMPERATURES - 273.15, DENSITIES / 1e3, VISCOSITIES * 1e3
    path = table("T (°C);rho [g/cm3];viscosity (mPa s)", *columns, separator=";")
    flags = {"molar_mass": "22.98977 g/mol", "melting_temperature": "97.85 degC"}
    assert is_the_law(run(path, "Kaptay", **flags))


def test_a_fluid_column_names_the_constants(table, run):
    columns = ["sodium"] * 5, TEMPERATURES, DENSITIES, VISCOSITIES
    assert is_the_law(run(table("fluid,temperature,density,viscosity", *columns), "kaptay"))


def test_a_missing_density_is_the_coexisting_liquids_and_says_so(table, run):
    result = run(table("T,eta", TEMPERATURES, VISCOSITIES), "kaptay", fluid="sodium")
    assert is_the_law(result)
    assert "coexistence" in result["notes"][0]


def test_reduced_coefficients_and_entropies_suffice_for_rosenfeld(table, run):
    s = np.array([1.0, 2, 3, 4])
    path = table("excess_entropy,viscosity_reduced", -s, 0.3 * np.exp(0.7 * s))
    (result,) = run(path, "rosenfeld")["fits"]
    assert result["parameters"] == pytest.approx({"A": 0.3, "B": 0.7})
    assert result["published"][0]["parameters"] == {"A": 0.2, "B": 0.8}


def test_hard_spheres_need_only_density_and_diffusion(table, run):
    spheres = made.hard_spheres(np.random.default_rng(1))
    # The simulated potential is slightly soft, so its dilute gas diffuses 1.8% faster.
    spheres[["diffusion", "diffusion_err"]] *= 1.018
    path = table("rho,D,D_err", *spheres[["density", "diffusion", "diffusion_err"]].to_numpy().T)
    (result,) = run(path, "thermodynamic-factor", fluid="hard-spheres")["fits"]
    for name, truth in {"a": -0.0336, "b": -0.958}.items():
        assert abs(result["parameters"][name] - truth) < 3 * result["errors"][name]


def test_argon_in_si_is_the_lennard_jones_fluid_in_reduced_units(table, run):
    density, temperature = np.array([0.3, 0.5, 0.7, 0.8]), np.array([2, 1.5, 1.5, 2.5])
    diffusion = np.array([0.9, 0.33, 0.16, 0.18])
    sigma, mass = 3.405e-10, 0.039948 / made.AVOGADRO
    speed = np.sqrt(119.8 * made.BOLTZMANN / mass)
    si = density * mass / sigma**3, temperature * 119.8, diffusion * sigma * speed
    for model in ("rosenfeld", "thermodynamic-factor"):
        reduced = run(
            table("rho,T,D", density, temperature, diffusion), model, fluid="lennard-jones"
        )
        real = run(table("rho,T,D", *si), model, fluid="argon")
        expected = reduced["fits"][-1]["parameters"]
        assert real["fits"][-1]["parameters"] == pytest.approx(expected, rel=1e-4)


def test_a_studys_table_is_read_with_its_provenance(tmp_path, run):
    rng = np.random.default_rng(1)
    metal = made.sodium(rng).assign(fluid="my metal")
    fluids = made.FLUIDS | {"my metal": made.FLUIDS["sodium"]}
    made.write_study(tmp_path, metal, made.lennard_jones(rng), integrals=0, fluids=fluids)
    fits = run(tmp_path / "tables" / "transport.csv", "kaptay", fluid="my metal")["fits"]
    assert [(fit["subset"], fit["states"]) for fit in fits] == [("in range", 7), ("all states", 27)]
    assert abs(fits[0]["parameters"]["B"] - 2.78) < 3 * fits[0]["errors"]["B"]
    assert len(fits[0]["residuals"]) == 7


@pytest.mark.parametrize(
    ("header", "scales", "model", "options", "message"),
    [
        ("T,rho,eta", (1, 1, 1), "kaptay", {}, "--fluid or --molar-mass"),
        ("T,rho,eta", (1, 1, 1), "kapty", {}, "Use one of: kaptay"),
        ("T,rho,eta", (1, 1, 1), "kaptay", {"molar_mass": "22.99"}, "22.99 g/mol"),
        ("T,rho,eta", (1, 1, 1), "kaptay", {"melting_temperature": "hot"}, "not a number"),
        ("T,rho,eta", (1, 1e-3, 1), "kaptay", {"fluid": "sodium"}, "g/cm3"),
        ("T,rho,eta", (-1, 1, 1), "kaptay", {"fluid": "sodium"}, "line 2: temperature"),
        (
            "T,rho,eta",
            (1, 1, 1),
            "rosenfeld",
            {"fluid": "sodium"},
            "viscosity needs excess_entropy",
        ),
        ("T,rho,zeta", (1, 1, 1), "meyer", {}, "needs viscosity.*not recognised: zeta"),
        ("T,rho,s_ex", (1, 1, 1), "rosenfeld", {}, "Change its sign"),
        ("T (K),rho,eta", (1, 1, 1), "meyer", {"fluid": "lennard-jones"}, "reduced units"),
    ],
)
def test_what_is_wrong_is_named(table, header, scales, model, options, message):
    columns = np.array([TEMPERATURES, DENSITIES, VISCOSITIES]) * np.array(scales)[:, None]
    with pytest.raises(InputError, match=message):
        fit(table(header, *columns), model, **options)
