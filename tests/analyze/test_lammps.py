"""Files written by LAMMPS itself."""

import math
from itertools import combinations

import pytest
from analyze.argon import LJ_TO_SI, in_si, simulate, source
from analyze.samples import run

SYSTEMS = ("lj", "real", "metal")
LJ = ("--units", "lj", "--timestep", 0.006)
STATE = (*LJ, "--volume", 135, "--temperature", 1.1)


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    root = tmp_path_factory.mktemp("argon")
    return [simulate(root / name, name, seed, 1000, 16_000) for seed, name in enumerate(SYSTEMS, 1)]


@pytest.mark.parametrize("name", ["viscosity", "bulk_viscosity", "conductivity"])
def test_independent_runs_in_three_unit_systems_agree(name, runs):
    results = [in_si(run(source(folder, name), "--property", name)) for folder in runs]
    for (first, first_error), (second, second_error) in combinations(results, 2):
        assert abs(first - second) < 3 * math.hypot(first_error, second_error)
        assert first_error < 0.4 * first


def test_one_trajectory_in_three_unit_systems_gives_one_number(tmp_path):
    """Until chaos parts them, the runs differ only by rounding: far sharper than error bars."""
    folders = [simulate(tmp_path / name, name, 1, 0, 300, frame=10) for name in SYSTEMS]
    for name in LJ_TO_SI:
        options = ("--property", name, "--begin", 0)
        values = [in_si(run(source(folder, name), *options))[0] for folder in folders]
        assert values == pytest.approx([values[0]] * 3, rel=2e-3, abs=0)


def test_every_output_of_one_run_agrees(runs):
    folder = runs[0]

    def value(name, *options):
        return pytest.approx(run(folder / name, *options)["value"], rel=1e-3)

    assert value("tensor.txt", *STATE) == value("log.lammps", *STATE).expected
    printed = value("printed.txt", *STATE, "--columns", "step,pxy,pxz,pyz")
    series = run(folder / "series.txt", *STATE)
    assert printed == series["value"]
    correlation = run(folder / "correlation.txt", *STATE)
    assert abs(correlation["value"] - series["value"]) < 3 * series["error"]
    heat = (*STATE, "--property", "conductivity")
    assert value("series.txt", *heat, "--flux", "per-volume") == value("log.lammps", *heat).expected
    diffusion = (*LJ, "--property", "diffusion")
    assert value("unwrapped.dump", *diffusion) == value("imaged.dump", *diffusion).expected
