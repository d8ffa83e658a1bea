"""Leases, among processes of this machine and against a holder on another."""

import os
import subprocess
import sys
import time

import pytest

from kuboflow._core.lease import EXPIRY, is_held, try_lease

# Without the lease, updates would be lost between the read and the write.
COUNT = """
import fcntl, os, sys, time
from pathlib import Path
from kuboflow._core.lease import lease

del fcntl.flock, fcntl.lockf, fcntl.fcntl
counter = Path("counter")
for turn in range(25):
    held = lease(Path("lease"))
    value = int(counter.read_text())
    time.sleep(0.001)
    counter.write_text(str(value + 1))
    if turn == 24:
        os.kill(os.getpid(), 9)
    held.close()
"""


def test_processes_take_turns_without_flock_and_a_killed_one_blocks_nobody(tmp_path):
    (tmp_path / "counter").write_text("0")
    processes = [subprocess.Popen([sys.executable, "-c", COUNT], cwd=tmp_path) for _ in range(4)]
    assert [process.wait(60) for process in processes] == [-9] * 4
    assert (tmp_path / "counter").read_text() == "100"
    assert not is_held(tmp_path / "lease") and len(list((tmp_path / "lease").iterdir())) == 1


def test_another_machines_lease_holds_until_it_is_no_longer_renewed(tmp_path):
    theirs = tmp_path / "7"
    theirs.write_text("node-12 4242 1000\n")
    assert is_held(tmp_path) and try_lease(tmp_path) is None
    os.utime(theirs, (time.time() - EXPIRY - 1,) * 2)
    with try_lease(tmp_path) as ours:
        ours.check()
        assert try_lease(tmp_path) is None
    assert not is_held(tmp_path)


def test_a_holder_that_was_given_up_on_may_not_write(tmp_path):
    with try_lease(tmp_path) as ours:
        (tmp_path / "2").write_text("node-12 4242 1000\n")
        with pytest.raises(OSError, match="taken over"):
            ours.check()
    assert is_held(tmp_path)
