"""The Python interface, by its public names alone."""

import logging
import os
import re
import signal
import subprocess
import sys

import matplotlib
import nbformat
import numpy as np
import pandas as pd
import pytest
from studies import PROGRAMS, ROOT, TINY, agree, kuboflow, write_study

import kuboflow as kf

MANUAL = re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.DOTALL)


@pytest.fixture(scope="module")
def notebook(tmp_path_factory):
    """The manual's page, run in a real kernel, beside a log that stock LAMMPS has written."""
    folder = tmp_path_factory.mktemp("notebook")
    state = {"density": 0.7, "temperature": 1.5}
    write_study(folder, fluid="lennard-jones-2.5", states=[state], protocol={"atoms": 100})
    kuboflow(folder, "run", "study.yaml", "--decks-only")
    (deck,) = folder.glob("results/tiny/decks/*/in.lammps")
    subprocess.run([PROGRAMS / "lmp", "-in", deck], cwd=folder, check=True, capture_output=True)
    cells = [*MANUAL, "sodium", "fit", "estimate"]
    book = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell) for cell in cells])
    nbformat.write(book, folder / "book.ipynb")
    # In a process of its own, since the client leaves an event loop and sockets open.
    script = (
        "import nbformat; from nbclient import NotebookClient as Client; "
        "book = nbformat.read('book.ipynb', 4); Client(book).execute(); "
        "nbformat.write(book, 'book.ipynb')"
    )
    environment = os.environ | {"PATH": f"{PROGRAMS}{os.pathsep}{os.environ['PATH']}"}
    subprocess.run([sys.executable, "-c", script], cwd=folder, env=environment, check=True)
    return folder, nbformat.read(folder / "book.ipynb", 4).cells


def test_the_manuals_script_gives_the_right_numbers(notebook):
    folder, cells = notebook
    printed = "".join(output.get("text", "") for output in cells[0].outputs)
    value, error = map(float, re.search(r"η = (\S+) ± (\S+) mPa s", printed).groups())
    # Meyer, Xu and Wax's fit for this potential gives 0.142 mPa s at 1000 K, within their 5%.
    assert abs(value - 0.142) < 3 * np.hypot(error, 0.007) and error < 0.1 * value
    own, own_error = map(float, cells[1].outputs[-1].text.split()[:2])
    model = kf.open_results(folder / "results/model")
    assert agree(model.transport.iloc[0], "viscosity_box", own, own_error)
    assert model.species.diffusion[0] == model.transport.diffusion[0]


def test_a_notebook_shows_progress_and_tables(notebook):
    _, cells = notebook
    assert any(output.output_type == "display_data" for output in cells[0].outputs)
    results, fit, estimate = (cell.outputs[0].data["text/html"] for cell in cells[-3:])
    assert "<table" in results and "4 ok" in results
    assert "kaptay" in fit.lower() and "viscosity = " in estimate


def test_a_prediction_is_the_fitted_value_with_the_parameters_error(notebook):
    table = kf.open_results(notebook[0] / "results/sodium-line").transport
    states = {"density": table.density, "temperature": table.temperature}
    fit = kf.fit(table.drop(columns="viscosity_size_doubt"), "kaptay")[0]
    values, errors = fit.predict(**states)
    assert (kf.fit(table, "kaptay")[0].predict(**states)[1] > errors).all()
    assert values == pytest.approx(fit.residuals.fitted, rel=1e-6)
    # In weighted least squares the leverages add up to the number of parameters.
    leverages = (errors / values / (table.viscosity_err / table.viscosity)) ** 2
    assert leverages.sum() == pytest.approx(2 * max(fit.chi2_reduced, 1), rel=1e-3)


def test_the_caller_is_left_as_it_was(tmp_path, monkeypatch, caplog, capfd):
    def surroundings():
        handlers = [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)]
        return dict(matplotlib.rcParams), handlers, os.getcwd(), dict(os.environ)  # noqa: PTH109

    monkeypatch.chdir(tmp_path)
    noise = np.random.default_rng(1).normal(size=(2000, 3))
    pd.DataFrame(noise, columns=["pxy", "pxz", "pyz"]).to_csv("stress.csv", index_label="step")
    before = surroundings()
    with caplog.at_level(logging.WARNING, "kuboflow"):
        state = {"density": np.float32(550), "temperature": np.array([3000]), "label": "<b>"}
        results = kf.run(TINY | {"states": [state]}, progress=False)
    state = {"units": "lj", "volume": 2, "temperature": 1, "timestep": 1}
    found = kf.analyze("stress.csv", "Shear viscosity", plot="plot.png", **state)
    assert surroundings() == before
    assert abs(found.value - 1) < 3 * found.error and found.plot.exists()
    assert "density under 575" in caplog.text and not capfd.readouterr().out
    assert "<b>" not in results._repr_html_() and "&lt;b&gt;" in results._repr_html_()


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: kf.run("no-such-study"), "neither a file nor a bundled study"),
        (lambda: kf.run(3), "no study"),
        (lambda: kf.run(TINY | {"precison": 0.1}), "precision"),
        (lambda: kf.run(TINY | {"states": [{"density": object()}]}), "not possible here"),
        (lambda: kf.run(TINY, cores=0), "cores"),
        (lambda: kf.run(TINY, results=None), "no path"),
        (lambda: kf.open_results("."), "not the folder of a study"),
        (lambda: kf.analyze("missing.log"), "missing.log"),
        (lambda: kf.analyze([], "viscosity"), "no files"),
        (lambda: kf.analyze("x", "colour"), "Choose from"),
        (lambda: kf.analyze("x", volume="big"), "--volume"),
        (lambda: kf.fit(pd.DataFrame({"temperature": [1.0]}), "kaptay"), "viscosity"),
        (lambda: kf.fit(pd.DataFrame(), "no-such-model"), "model"),
        (lambda: kf.green_kubo([1.0, np.nan], 1), "nan"),
        (lambda: kf.theory.sodium_viscosity(-1, 1000), "density"),
    ],
)
def test_every_refusal_is_an_input_error(call, words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(kf.InputError, match=words):
        call()
    assert not list(tmp_path.glob("results/runs/*"))


def test_the_import_loads_no_library():
    script = "import sys; had = set(sys.modules); import kuboflow; print(*set(sys.modules) - had)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout
    tops = {name.partition(".")[0] for name in loaded.split()}
    assert tops - sys.stdlib_module_names == {"kuboflow"}


def test_every_public_name_is_documented():
    page = (ROOT / "docs/python.md").read_text()
    for module in (kf, kf.theory):
        for name in module.__all__:
            assert getattr(module, name).__doc__ and f"`{name}" in page, name


def test_every_command_is_a_function(notebook, tmp_path):
    from kuboflow._cli import _COMMANDS

    assert set(_COMMANDS) <= set(kf.__all__)
    study = kf.init(tmp_path / "new")
    outlook, standing = kf.dry_run(study, tmp_path), kf.status(study, tmp_path)
    assert outlook.due == len(standing) > 0 and set(standing.stage) == {"pending"}
    decks = kf.write_decks(TINY, tmp_path)
    assert list(decks.glob("*/in.lammps")) and not list(tmp_path.glob("runs/*/*.npz"))
    kf.potential({"name": "yukawa", "kappa": 2}, 3 / (4 * np.pi), tmp_path / "table", cutoff=5)
    _, r, energy, _ = np.loadtxt((tmp_path / "table").read_text().splitlines()[-4000:]).T
    assert energy[0] == pytest.approx(np.exp(-2 * r[0]) / r[0], abs=2e-5)
    ours = kf.open_results(notebook[0] / "results/sodium-line").transport
    assert np.allclose(ours.kinematic_viscosity * ours.density, ours.viscosity, atol=0)


def test_analyze_takes_python_values_as_the_command_takes_text():
    from kuboflow._analyze.options import Options

    typed = {"box": "12,12,15", "runs": "2,4-5", "charges": "Na=1,Cl=-1", "atoms": "256"}
    typed |= {"trust": "flux,units", "columns": "step=1,pxy (GPa)=s", "block_averages": True}
    given = {"box": np.array([12, 12, 15]), "runs": [2, 4, 5], "charges": {"Na": 1.0, "Cl": -1}}
    given |= {"atoms": np.int64(256), "trust": {"units", "flux"}, "block_averages": np.True_}
    found = Options(**given, columns={"step": 1, "pxy (GPa)": "s"})
    assert found == Options(**typed) and found.runs == {2, 4, 5} and found.charges["cl"] == -1
    with pytest.raises(kf.InputError, match="Did you mean `timestep`"):
        kf.analyze("log.lammps", time_step=2)


def test_each_headline_figure_is_on_the_page_that_it_links_to():
    headlines = (ROOT / "README.md").read_text().split("## Headline figures")[1].split("\n## ")[0]
    for claim in headlines.split("\n- ")[1:]:
        pages = "".join((ROOT / x).read_text() for x in re.findall(r"\((docs/[^#)]+)", claim))
        figures = re.findall(r"\d[\d.,]*\d|\d", re.sub(r"\]\(.*?\)", "", claim))
        assert figures and [x for x in figures if x not in pages] == [], claim
