"""After any interruption, the same command ends with the numbers of a run left alone."""

import os
import signal
import subprocess

import psutil
import pytest
from studies import kill_repeatedly, kuboflow, segments, start, wait_for, write_study

TABLE = "results/tiny/tables/transport.csv"


def finishes_alike(folder, finished, *arguments):
    kuboflow(folder, "run", "study.yaml", *arguments)
    assert (folder / TABLE).read_bytes() == (finished / TABLE).read_bytes()
    assert segments(folder / "results").keys() == segments(finished / "results").keys()


def test_sigkill_and_another_number_of_cores(finished, tmp_path):
    write_study(tmp_path)
    assert kill_repeatedly(tmp_path, 2, 1, "--cores", 1) == 2
    finishes_alike(tmp_path, finished, "--cores", 4)


def test_ctrl_c_status_and_a_second_run(finished, tmp_path):
    write_study(tmp_path)
    process = start(tmp_path, "--cores", 1)
    wait_for(lambda: segments(tmp_path / "results"))
    (snakemake,) = psutil.Process(process.pid).children()
    os.killpg(snakemake.pid, signal.SIGSTOP)
    try:
        assert "1 running" in kuboflow(tmp_path, "status", "study.yaml").stdout
        assert "another kuboflow run" in kuboflow(tmp_path, "run", "study.yaml", expect=2).stderr
    finally:
        os.killpg(snakemake.pid, signal.SIGCONT)
    os.killpg(process.pid, signal.SIGINT)
    output = process.communicate()[0]
    assert process.returncode == 130
    assert "The same command continues" in output and "Traceback" not in output
    finishes_alike(tmp_path, finished)


def test_full_disk(finished, tmp_path):
    write_study(tmp_path)
    disk = tmp_path / "results"
    disk.mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=1100k", "tmpfs", disk]
    if subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("a small disk cannot be mounted without root")
    try:
        kuboflow(tmp_path, "run", "study.yaml", expect=1)
        subprocess.run(["mount", "-o", "remount,size=100m", disk], check=True)
        finishes_alike(tmp_path, finished)
    finally:
        subprocess.run(["umount", "--lazy", disk], check=True)
