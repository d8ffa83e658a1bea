"""What the driver asks SLURM itself, and what SLURM's answers mean for a user."""

import os
import re
import shutil
import subprocess
import time
from pathlib import Path
from typing import NamedTuple

_PATIENCE = 120  # seconds for cancelled jobs to end
_SET = "-- --set-resources simulate_state:"
_ENDINGS = {
    "TIMEOUT": "reached its time limit. It goes on in a new job; to ask for another limit, give "
    f"{_SET}runtime=MINUTES",
    "OUT_OF_MEMORY": "ran out of memory. It is tried again with twice as much; to ask for more, "
    f"give {_SET}mem_mb=MB",
    "NODE_FAIL": "lost its node. It is tried again",
    "PREEMPTED": "was preempted. It is tried again",
    "CANCELLED": "was cancelled. It is tried again",
}
_SETTINGS = {
    "time limit": f"Give {_SET}runtime=MINUTES",
    "memory": f"Give {_SET}mem_mb=MB",
    "account": "Set slurm_account in the profile",
    "partition": "Set slurm_partition in the profile",
    "qos": "Set slurm-qos in the profile, or lower `jobs` there",
    "node|cpu|processor": "Lower `ranks` or `threads` under `lammps`, or choose another partition",
}


def _ask(*command: str) -> str:
    if not shutil.which(command[0]):
        return ""
    try:
        return subprocess.run(command, capture_output=True, text=True, timeout=60).stdout
    except subprocess.TimeoutExpired:
        return ""


def has_accounting() -> bool:
    none = r"AccountingStorageType\s*= (accounting_storage/none|\(null\))"
    return not re.search(none, _ask("scontrol", "show", "config"))


class Limits(NamedTuple):
    node_cores: int | None = None
    minutes: int | None = None


def limits(partition: str | None) -> Limits:
    """Of the partition named, or of the default one. None where there is none, or no answer."""
    for row in _ask("sinfo", "--noheader", "--format", "%P %c %l").splitlines():
        found = re.fullmatch(
            r"(\S+?)(\*?) (\d+)\+? (?:(?:(?:(\d+)-)?(\d+):)?(\d+):\d+|\S+)", row.strip()
        )
        if found and (found[1] == partition if partition else found[2]):
            days, hours, minutes = (int(part or 0) for part in found.groups()[3:])
            return Limits(int(found[3]), (days * 24 + hours) * 60 + minutes or None)
    return Limits()


def job_prefix(key: str) -> str:
    return f"kuboflow-{key}"


def _jobs(results: Path, key: str) -> list[str]:
    listing = _ask("squeue", "--noheader", "--user", str(os.getuid()), "--format", "%i|%j|%Z")
    rows = (row.split("|", 2) for row in listing.splitlines() if row.count("|") >= 2)
    return [
        job for job, name, at in rows if name.startswith(job_prefix(key)) and Path(at) == results
    ]


def cancel_orphans(results: Path, key: str) -> int:
    """End the jobs that a killed driver has left to this study. They lose one segment at most."""
    if orphans := _jobs(results, key):
        _ask("scancel", *orphans)
        deadline = time.monotonic() + _PATIENCE
        while _jobs(results, key) and time.monotonic() < deadline:
            time.sleep(1)
    return len(orphans)


def refusal(log: str) -> str:
    """What sbatch said last, from Snakemake's log, with the setting to change."""
    said = list(dict.fromkeys(re.findall(r"sbatch: (?:error: )?(.*)", log)))[-2:]
    words = "; ".join(line.strip(" '.") for line in said)
    remedy = next((x for cause, x in _SETTINGS.items() if re.search(cause, words, re.I)), "")
    return f"sbatch refused a job: {words}. {remedy or 'Check the profile'}" if said else ""


def endings(log: str, results: Path) -> dict[str, tuple[str, str]]:
    """How SLURM ended each job that did not end by itself, and what to tell of that."""
    found = dict(re.findall(r"SLURM-job '(\d+)' failed[ a-z]*, SLURM status is: '([A-Z_]+)", log))
    for job in (job for job, status in found.items() if status == "FAILED"):
        # A step that is killed for its memory leaves its job merely failed.
        logs = results.glob(f".snakemake/slurm_logs/**/{job}.log")
        if any(re.search("oom.kill|Out Of Memory", x.read_text(errors="replace")) for x in logs):
            found[job] = "OUT_OF_MEMORY"
    return {
        job: (status, f"SLURM job {job} {_ENDINGS[status]}")
        for job, status in found.items()
        if status in _ENDINGS
    }
