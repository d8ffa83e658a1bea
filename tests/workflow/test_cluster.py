"""A site's own LAMMPS, and the one-node SLURM cluster that .ci/start-slurm starts."""

import contextlib
import os
import re
import shutil
import signal
import subprocess

import psutil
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


def jobs(results, *options):
    """Id, state, time limit and memory."""
    listing = slurm("squeue", "-h", *options, "-o", "%i|%T|%l|%m|%Z")
    rows = (row.split("|") for row in listing.splitlines())
    return sorted((int(row[0]), *row[1:4]) for row in rows if row[4] == str(results))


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

    slurm("scancel", str(jobs(results)[0][0]))
    before = segments(results)
    output = process.communicate(timeout=400)[0]
    assert process.returncode == 0, output
    assert "was cancelled" in output
    assert before.items() < segments(results).items()
    assert transport(results).viscosity[0] == pytest.approx(
        alone["transport"]["viscosity"], rel=1e-9
    )

    # Only the MD went to the queue, and the retry asked for more.
    cancelled, resumed = jobs(results, "-t", "all")
    assert (cancelled[1], resumed[1]) == ("CANCELLED", "COMPLETED")
    for first, second in zip(cancelled[2:], resumed[2:], strict=True):
        assert int(re.match(r"\d+", second)[0]) == 2 * int(re.match(r"\d+", first)[0])


def test_a_launcher_of_another_mpi_is_noticed(tmp_path):
    """`env` starts one copy, which believes itself alone."""
    write_study(tmp_path, states=ONE_STATE, lammps={"ranks": 2, "launcher": ["env", "-u"]})
    assert "ran on 1 rank(s), not 2" in kuboflow(tmp_path, "run", "study.yaml", expect=1).stdout


def test_a_killed_rank_is_an_interruption_and_no_failure(tmp_path):
    write_study(tmp_path, states=ONE_STATE, lammps={"ranks": 2}, protocol={"atoms": 2000})
    process = start(tmp_path)

    def ranks():
        family = psutil.Process(process.pid).children(recursive=True)
        with contextlib.suppress(psutil.Error):
            return [one for one in family if one.name() == "lmp" and not one.children()]

    wait_for(lambda: any(x.stat().st_size for x in tmp_path.glob("results/runs/*/.scratch-*/log*")))
    wait_for(ranks)[0].kill()
    assert "LAMMPS was killed" in process.communicate()[0]
    assert not list(tmp_path.glob("results/.work/*/simulated/*"))


def test_openmp_styles_get_the_threads_asked_for(tmp_path):
    measure_states(
        tmp_path, states=ONE_STATE, budget=1, lammps={"threads": 2, "flags": ["-sf", "omp"]}
    )
    assert "2 OpenMP thread" in next(tmp_path.glob("runs/*/log.lammps")).read_text()


def test_planning_starts_no_launcher_and_says_what_it_cannot_estimate(tmp_path):
    launcher = tmp_path / "launcher"
    launcher.write_text(f"#!/bin/sh\ntouch {tmp_path}/launched\n")
    launcher.chmod(0o755)
    (tmp_path / "site.yaml").write_text(
        "interaction: lammps\nunits: metal\nmolar_mass: 60\npair_style: ours\npair_coeff: '* *'\n"
    )
    study = {"states": [{"density": 7800, "temperature": 1600}], "precision": 0.01, "protocol": {}}
    for fluid in ("copper", "site.yaml"):
        write_study(tmp_path, fluid=fluid, lammps={"ranks": 8, "launcher": str(launcher)}, **study)
        done = kuboflow(tmp_path, "run", "study.yaml", "--dry-run")
        assert float(re.search(r"Estimate: (\S+)", done.stdout)[1]) > 0.05
        assert ("mere guess" in done.stderr) == (fluid != "copper")
    assert not (tmp_path / "launched").exists()


@on_cluster
@pytest.mark.parametrize("mpi", ["pip's", "Debian's"])
def test_an_mpi_job(tmp_path, mpi):
    site = {"ranks": 2}
    if mpi == "Debian's":
        if not (shutil.which("/usr/bin/lmp") and shutil.which("mpiexec.openmpi")):
            pytest.skip("needs Debian's lammps")
        site |= {"command": "/usr/bin/lmp", "launcher": ["mpiexec.openmpi", "-n"]}
    write_study(tmp_path, states=ONE_STATE, lammps=site)
    root = os.environ | {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"}
    kuboflow(tmp_path, "run", "study.yaml", "--profile", "slurm", timeout=400, env=root)
    assert "on 2 procs" in next(tmp_path.glob("results/runs/*/log.lammps")).read_text()
    assert list(transport(tmp_path / "results").status) == ["ok"]


@on_cluster
def test_a_killed_driver_leaves_no_orphan_and_ctrl_c_cancels(tmp_path):
    states = [{"density": 1000, "temperature": [3000, 4000, 5000]}]
    write_study(tmp_path, states=states, precision=0.001, budget=500_000)
    results, process = tmp_path / "results", start(tmp_path, "--profile", "slurm")
    (orphan,) = wait_for(lambda: jobs(results))
    process.kill()
    process.communicate()
    process = start(tmp_path, "--profile", "slurm")
    wait_for(lambda: any(job[0] != orphan[0] and job[1] == "RUNNING" for job in jobs(results)))
    assert len(jobs(results)) == 1, "one job holds all three states"
    os.killpg(process.pid, signal.SIGINT)
    assert "The same command continues" in process.communicate()[0]
    wait_for(lambda: not jobs(results), seconds=45)
    assert [job[1] for job in jobs(results, "-t", "all")] == ["CANCELLED"] * 2


@on_cluster
def test_a_refusal_by_sbatch_reaches_the_user(tmp_path):
    write_study(tmp_path, states=ONE_STATE)
    (tmp_path / "site").mkdir()
    (tmp_path / "site/config.yaml").write_text(
        "executor: slurm\njobs: 2\nset-resources:\n  simulate_state:\n    mem_mb: 900000\n"
    )
    message = kuboflow(tmp_path, "run", "study.yaml", "--profile", "site", expect=1).stderr
    assert "sbatch refused a job: Memory specification" in message and "mem_mb=MB" in message
