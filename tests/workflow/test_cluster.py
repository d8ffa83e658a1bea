"""A site's own LAMMPS, and the one-node SLURM cluster that .ci/start-slurm starts."""

import re
import shutil
import subprocess

import pytest
from studies import (
    PROGRAMS,
    agree,
    kuboflow,
    measure_states,
    segments,
    start,
    transport,
    wait_for,
    write_study,
)

ONE_STATE = [{"density": 1000, "temperature": 3000}]


def slurm(*arguments):
    return subprocess.run(arguments, capture_output=True, text=True).stdout


def has_test_cluster():
    # Never a real cluster: the test cancels jobs.
    if not shutil.which("scontrol"):
        return False
    return bool(
        re.search(
            r"ClusterName\s*= kuboflow-test", slurm("timeout", "5", "scontrol", "show", "config")
        )
    )


on_cluster = pytest.mark.skipif(
    "not has_test_cluster()", reason="needs the cluster of .ci/start-slurm"
)


def test_a_binary_gives_the_numbers_of_the_module(tmp_path):
    site = {"command": str(PROGRAMS / "lmp"), "flags": ["-var", "unused", "1"]}
    (measured,) = measure_states(tmp_path, states=ONE_STATE, lammps=site)
    (module,) = measure_states(tmp_path / "module", states=ONE_STATE, lammps={"pair_kernel": "off"})
    assert measured["transport"]["viscosity"] == module["transport"]["viscosity"]


def test_two_ranks_agree_with_one(tmp_path):
    study = {"states": ONE_STATE, "precision": 0.07, "protocol": {"atoms": 128, "replicas": 2}}
    (serial,) = measure_states(tmp_path / "serial", **study)
    (parallel,) = measure_states(tmp_path / "mpi", lammps={"ranks": 2}, **study)
    assert "on 2 procs" in next(tmp_path.glob("mpi/runs/*/log.lammps")).read_text()
    for name in ("viscosity", "diffusion"):
        one = serial["transport"]
        assert agree(parallel["transport"], name, one[name], one[f"{name}_err"])


@on_cluster
def test_a_cancelled_job_resumes(tmp_path):
    study = {"states": ONE_STATE, "precision": 0.035}
    (alone,) = measure_states(tmp_path / "alone", **study)
    write_study(tmp_path, **study)
    results = tmp_path / "results"
    process = start(tmp_path, "--profile", "slurm")
    wait_for(lambda: len(segments(results)) >= 4)

    def jobs(*states):
        rows = (
            row.split("|")
            for row in slurm("squeue", "-h", *states, "-o", "%i|%T|%l|%m|%Z").splitlines()
        )
        return sorted((int(row[0]), *row[1:4]) for row in rows if row[4] == str(results))

    slurm("scancel", str(jobs()[0][0]))
    before = segments(results)
    output = process.communicate(timeout=400)[0]
    assert process.returncode == 0, output
    assert before.items() < segments(results).items()
    assert transport(results).viscosity[0] == pytest.approx(
        alone["transport"]["viscosity"], rel=1e-9
    )

    # Only the MD went to the queue, and the retry asked for more.
    cancelled, resumed = jobs("-t", "all")
    assert (cancelled[1], resumed[1]) == ("CANCELLED", "COMPLETED")
    for first, second in zip(cancelled[2:], resumed[2:], strict=True):
        assert int(re.match(r"\d+", second)[0]) == 2 * int(re.match(r"\d+", first)[0])


@on_cluster
def test_an_mpi_job(tmp_path):
    write_study(tmp_path, states=ONE_STATE, lammps={"ranks": 2})
    kuboflow(tmp_path, "run", "study.yaml", "--profile", "slurm", timeout=400)
    assert "on 2 procs" in next(tmp_path.glob("results/runs/*/log.lammps")).read_text()
    assert list(transport(tmp_path / "results").status) == ["ok"]
