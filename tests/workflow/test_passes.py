"""`surface_precision` on real MD."""

import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from studies import (
    PROGRAMS,
    ROOT,
    kuboflow,
    md_jobs,
    segments,
    start,
    transport,
    wait_for,
    write_study,
)

import kuboflow as kf

WANTED = 0.03
STUDY = {
    "states": [{"density": 1000, "temperature": [2000, 2400, 2900, 3500, 4200, 5000, 6000, 7000]}],
    "properties": ["viscosity"],
    "surface_precision": WANTED,
}


@pytest.fixture(scope="module")
def refined(tmp_path_factory):
    folder = tmp_path_factory.mktemp("refined")
    before = kf.dry_run(write_study(folder, **STUDY), folder / "results")
    return folder, before, kuboflow(folder, "run", "study.yaml")


def test_the_surface_gets_precise_everywhere_by_extending_only_some_states(refined):
    folder, _, done = refined
    results = kf.open_results(folder / "results/tiny")
    value, error = results.surface("viscosity").predict(temperature=np.geomspace(2000, 7000, 200))
    assert 0.7 * WANTED < max(error / value) < 1.05 * WANTED
    assert "3% is asked. Extending" in done.stderr and "known only" not in done.stdout
    errors = (results.transport.viscosity_err / results.transport.viscosity).to_numpy()
    # The ends have neighbours on one side only, and so need more from their own runs.
    assert max(*errors[[0, -1]], WANTED) < np.median(errors[1:-1])
    assert set(results.transport.status) == {"ok"}
    shared = results.transport.viscosity_size_doubt
    assert 1 / results.runs.atoms.max() < shared.min() < min(error / value)


def test_the_dry_run_tells_of_the_passes_until_they_are_done(refined):
    folder, before, _ = refined
    assert before.surface_core_seconds > 3 * before.core_seconds
    after = kf.dry_run(folder / "study.yaml", folder / "results")
    assert (after.due, after.surface_core_seconds) == (0, None)
    standing = kf.status(folder / "study.yaml", folder / "results")
    assert set(standing.stage) == {"done"} and standing.asked.min() < 0.1


def test_nothing_is_simulated_again_with_or_without_the_plans(refined, tmp_path):
    copy = shutil.copytree(refined[0], tmp_path / "copy")
    before, table = segments(copy / "results"), transport(copy / "results")
    kuboflow(copy, "run", "study.yaml")
    assert md_jobs(copy / "results") == 0
    shutil.rmtree(copy / "results/.work")
    arguments = ["--cores", "2", "--configfile", "study.yaml", "--snakefile", ROOT / "Snakefile"]
    done = subprocess.run([PROGRAMS / "snakemake", *arguments], cwd=copy, capture_output=True)
    assert done.returncode == 0 and done.stdout.count(b"8 ok") == 1, done.stderr
    assert segments(copy / "results") == before
    pd.testing.assert_frame_equal(transport(copy / "results"), table)


def test_a_kill_in_a_later_pass_changes_no_number(refined, tmp_path):
    write_study(tmp_path, **STUDY)
    process, results = start(tmp_path, "--cores", 1), tmp_path / "results"
    wait_for(lambda: list(results.glob(".work/*/studies/*/refinement.json")), seconds=600)
    first = len(segments(results))
    wait_for(lambda: len(segments(results)) > first + 2, seconds=600)
    process.kill()
    process.communicate()
    kuboflow(tmp_path, "run", "study.yaml")
    pd.testing.assert_frame_equal(transport(results), transport(refined[0] / "results"))
