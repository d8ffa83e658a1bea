"""Starts Snakemake on a study, and shows its progress."""

import contextlib
import os
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

from kuboflow._bundled import ROOT
from kuboflow._errors import InputError
from kuboflow._md.engine import search_path
from kuboflow._study.load import Study
from kuboflow._workflow import layout
from kuboflow._workflow.jobs import end_with_parent
from kuboflow._workflow.summary import CLOSING_WORDS

_PROFILES = ROOT / "workflow" / "profiles"
LOG = "logs/snakemake.log"


def _profile_arguments(profile: str | None) -> list[str]:
    if profile in (None, "laptop"):
        return []
    folder = _PROFILES / "slurm" if profile == "slurm" else Path(str(profile))
    if not (folder / "config.yaml").is_file():
        raise InputError(
            f"--profile {profile}: give `slurm`, or a folder that holds a config.yaml."
        )
    if profile == "slurm" and not shutil.which("sbatch"):
        raise InputError("--profile slurm: there is no `sbatch` here. Run this on a login node.")
    arguments = ["--profile", str(folder.resolve())]
    if shutil.which("scontrol"):
        settings = subprocess.run(
            ["scontrol", "show", "config"], capture_output=True, text=True
        ).stdout
        if re.search(r"AccountingStorageType\s*= (accounting_storage/none|\(null\))", settings):
            arguments += ["--slurm-status-command", "squeue", "--slurm-no-account"]
    return arguments


def snakemake_command(
    source: Path, results: Path, cores: int, profile: str | None, extra: list[str]
) -> list[str]:
    site = _profile_arguments(profile)
    return [
        *(sys.executable, "-P", "-m", "snakemake"),
        *("--snakefile", str(ROOT / "Snakefile"), "--directory", str(results.resolve())),
        # In hexadecimal, no character of the path can mean anything to Snakemake or a shell.
        *("--config", "results=.", f"study=x{os.fsencode(source.resolve()).hex()}"),
        *("--workflow-profile", str(_PROFILES / "laptop"), *site),
        *("--local-cores" if site else "--cores", str(cores)),
        *extra,
    ]


def _wait(process: subprocess.Popen, study: Study, results: Path) -> None:
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

    console = Console(stderr=True)
    columns = ("{task.description}", BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
    waiting = {state.simulation_id for state in study.states}
    total, folder = len(waiting), (results / layout.simulated("any")).parent
    with Progress(*columns, console=console, disable=not console.is_terminal) as progress:
        task, shown = progress.add_task("Simulating states", total=total + 1), None
        while process.poll() is None:
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(timeout=1)
            done = len(waiting & {path.stem for path in folder.glob("*.json")})
            stage = "Simulating states" if done < total else "Fitting and drawing"
            progress.update(task, completed=done, total=total, description=stage)
            if done != shown and not console.is_terminal:
                print(f"{done} of {total} states simulated", file=sys.stderr, flush=True)
            shown = done


def launch(command: list[str], study: Study, results: Path, *, quiet: bool) -> int:
    """Snakemake's exit status. With `quiet`, its own words go to a log."""
    log = results / LOG
    log.parent.mkdir(parents=True, exist_ok=True)
    with log.open("w") as file:
        process = subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=file if quiet else None,
            stderr=file if quiet else None,
            env={**os.environ, "PATH": search_path()},
            preexec_fn=end_with_parent,
        )
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        if quiet:
            _wait(process, study, results)
        return process.wait()
    except KeyboardInterrupt:
        # A terminal's Ctrl-C has reached Snakemake too, and it is cancelling its jobs.
        try:
            process.wait(timeout=3)
        except subprocess.TimeoutExpired:
            process.send_signal(signal.SIGINT)
            process.wait()
        raise


def last_words(results: Path) -> str:
    """Why Snakemake stopped: the last line of the first job that failed, or its own."""
    text = (results / LOG).read_text(errors="replace")
    job = re.search(r"Error in rule .*?log: ([^\s,]+)", text, re.DOTALL)
    log = results / job[1] if job and (results / job[1]).is_file() else results / LOG
    lines = log.read_text(errors="replace").strip().splitlines() or [
        "no message; is the disk full?"
    ]
    own = [line.removeprefix("kuboflow: ") for line in lines if line.startswith("kuboflow: ")]
    errors = [line for line in lines if re.search("error|exception", line, re.IGNORECASE)]
    return f"{(own or errors or lines)[-1].strip()} (log: {log})"


def finished(results: Path) -> bool:
    """Whether Snakemake reached the closing summary. It then fails only for a failed state."""
    return CLOSING_WORDS in (results / LOG).read_text(errors="replace")
