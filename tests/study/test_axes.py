"""Ranges, pressures and compositions in a study file."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from studies import load_study, write_study

from kuboflow._core.errors import InputError
from kuboflow._study.ranges import expanded
from kuboflow._system.composition import Composition, Species

SALTS = """\
interaction: lammps
units: metal
pair_style: born/coul/long 9
pair_coeff: "* * 0.2 0.32 2.7 7 -8"
species:
  - {name: Na, molar_mass: 23, charge: 1, fraction: 1}
  - {name: Mg, molar_mass: 24.3, charge: 2, fraction: 1}
  - {name: Cl, molar_mass: 35.45, charge: -1, fraction: 3}
"""


def states(folder, fluid="argon", properties=("viscosity",), **entry):
    (folder / "salts.yaml").write_text(SALTS)
    path = write_study(folder, fluid=fluid, states=[entry], properties=list(properties))
    return load_study(path).states


@pytest.mark.parametrize(
    ("span", "expected"),
    [
        ({"from": 100, "to": 130, "step": 10}, [100, 110, 120, 130]),
        ({"from": 130, "to": 100, "step": 20}, [130, 110]),
        ({"from": "0 degC", "to": "20 degC", "step": "10 degC"}, [273.15, 283.15, 293.15]),
        ({"from": 100, "to": 110, "step": "9 degF"}, [100, 105, 110]),
        ([90, {"from": 100, "to": 200, "count": 3}], [90, 100, 150, 200]),
    ],
)
def test_ranges(tmp_path, span, expected):
    assert [x.temperature for x in states(tmp_path, density=1400, temperature=span)] == expected


@settings(derandomize=True, deadline=None)
@given(st.integers(-999, 999), st.integers(1, 99), st.integers(1, 50))
def test_a_range_gives_the_numbers_that_would_be_typed(first, step, steps):
    typed = [(first + step * i) / 100 for i in range(steps + 1)]
    for how in ({"step": step / 100}, {"count": steps + 1}):
        assert expanded([{"from": typed[0], "to": typed[-1], **how}], float) == typed


def test_pressures(tmp_path):
    found = states(tmp_path, pressure=[0, "1 bar", "0.1 MPa", "-5 MPa"], temperature=90)
    assert [x.pressure for x in found] == [0, 1e5, -5e6]
    assert len({x.simulation_id for x in found}) == 3
    (tmp_path / "s.csv").write_text("T (K),P (bar)\n90,2\n")
    assert states(tmp_path, file="s.csv")[0].pressure == 2e5
    (tmp_path / "s.csv").write_text("T,density,P\n90,1400,sat.\n")
    assert states(tmp_path, file="s.csv")[0].pressure is None


def test_a_simple_metal_takes_its_measured_density(tmp_path):
    (state,) = states(tmp_path, "potassium", pressure="1 atm", temperature=336.65)
    assert state.density == pytest.approx(828, abs=0.1)


def test_compositions(tmp_path):
    mixture = {"mixture": ["argon", "krypton", "xenon"]}
    grid = {"composition": {"Xenon": {"from": 0, "to": 1, "count": 3}}, "pressure": "9 MPa"}
    found = states(tmp_path, mixture, ["mutual_diffusion"], temperature=170, **grid)
    fractions = [[one.fraction for one in x.system.composition.listed] for x in found]
    assert fractions == [[0.5, 0.5, 0], [0.25, 0.25, 0.5], [0, 0, 1]]
    assert ["mutual_diffusion" in x.properties for x in found] == [True, True, False]


@settings(derandomize=True, deadline=None, max_examples=30)
@given(st.floats(0.02, 0.98), st.integers(100, 2000))
def test_a_box_of_ions_is_neutral_and_near_its_composition(share, atoms):
    amounts = [1 - share, share, 1 + share]
    ions = [Species("", 1, x / sum(amounts), q) for x, q in zip(amounts, (1, 2, -1), strict=True)]
    counts = Composition(tuple(ions)).counts(atoms)
    assert counts[0] + 2 * counts[1] == counts[2]
    assert [n / sum(counts) for n in counts] == pytest.approx(
        [x.fraction for x in ions], abs=2 / atoms
    )


@pytest.mark.parametrize(
    ("fluid", "entry", "message"),
    [
        ("argon", {"pressure": 1}, "needs its unit"),
        ("argon", {"pressure": "1 bar", "density": 1400}, "no `density`"),
        ("argon", {"density": {"from": 1, "to": 2}}, "write a range"),
        ("argon", {"density": {"from": 1000, "to": 1200, "step": "1 g/cm3"}}, "Check its unit"),
        ("argon", {"density": {"from": 1000, "to": 1200, "step": 1e-9}}, "coarser"),
        ("argon", {"density": 1400, "composition": {"argon": 1}}, "one species"),
        ("lennard-jones", {"pressure": "1 bar"}, "reduced units"),
        ("inverse-power", {"pressure": 0}, "above zero"),
        ("sodium", {"pressure": "1 GPa"}, "no true pressure"),
        ("sodium", {"pressure": "100 Pa"}, "boils"),
        ("salts.yaml", {"density": 1500, "composition": {"Mg": 0.3}}, "not neutral"),
        ("salts.yaml", {"density": 1500, "composition": {"Ca": 0.3}}, "no such species"),
        ("salts.yaml", {"density": 1500, "composition": {"Na": 0.7, "Cl": 0.5}}, "add up to 1"),
    ],
)
def test_refusals(tmp_path, fluid, entry, message):
    with pytest.raises(InputError, match=f"study.yaml, line .*{message}"):
        states(tmp_path, fluid, temperature=1000, **entry)
