"""Starts Snakemake on a study, and shows its progress."""

import contextlib
import json
import os
import re
import shutil
import signal
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from kuboflow._core.bundled import ROOT
from kuboflow._core.errors import InputError
from kuboflow._core.files import write_json
from kuboflow._core.machine import search_path
from kuboflow._store.names import digest
from kuboflow._study.load import Study
from kuboflow._study.source import Source
from kuboflow._workflow import layout, progress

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


def _encoded(path: Path) -> str:
    """In hexadecimal, no character of a path can mean anything to Snakemake or a shell."""
    return f"x{os.fsencode(path.resolve()).hex()}"


def _decoded(text: str) -> Path:
    return Path(os.fsdecode(bytes.fromhex(text.removeprefix("x"))))


def _source_as_config(source: Source, results: Path) -> list[str]:
    if source.data is None:
        return [f"study={_encoded(source.path)}"]
    copy = results / layout.source(digest(source.data))
    write_json(copy, source.data, durable=False)
    return [f"study={_encoded(copy)}", f"folder={_encoded(source.path.parent)}"]


def source_from_config(config: dict[str, Any], files: list[Path]) -> Source:
    """The study that Snakemake was given. The keys that say so are taken out of `config`."""
    if "folder" in config:
        data = json.loads(_decoded(config.pop("study")).read_bytes())
        return Source.in_memory(data, _decoded(config.pop("folder")))
    if "study" in config:
        return Source(_decoded(config.pop("study")))
    if not files:
        raise InputError("Name a study, as in: snakemake --cores 2 --configfile config/quick.yaml")
    return Source(Path(files[0]))


def snakemake_command(
    source: Source, results: Path, cores: int, profile: str | None, extra: Sequence[str]
) -> list[str]:
    site = _profile_arguments(profile)
    # Unless Snakemake's own output is shown, the caller says how the study ended.
    closing = [] if extra else ["summary=False"]
    return [
        *(sys.executable, "-P", "-m", "kuboflow._workflow.driver"),
        *("--snakefile", str(ROOT / "Snakefile"), "--directory", str(results.resolve())),
        *("--config", "results=.", *closing, *_source_as_config(source, results)),
        *("--workflow-profile", str(_PROFILES / "laptop"), *site),
        *("--local-cores" if site else "--cores", str(cores)),
        *extra,
    ]


def _watch(process: subprocess.Popen, study: Study, results: Path, show: progress.Show) -> None:
    waiting = {state.simulation_id for state in study.states}
    folder, shown = (results / layout.simulated("any")).parent, None
    while process.poll() is None:
        done = len(waiting & {path.stem for path in folder.glob("*.json")})
        if done != shown:
            show(shown := done, len(waiting))
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(timeout=1)


def launch(command: list[str], study: Study, results: Path, *, quiet: bool, shown: bool) -> int:
    """Snakemake's exit status. With `quiet`, its own words go to a log, and ours are `shown`."""
    log = results / LOG
    log.parent.mkdir(parents=True, exist_ok=True)
    with log.open("w") as file:
        process = subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=file if quiet else None,
            stderr=file if quiet else None,
            env={**os.environ, "PATH": search_path()},
        )
    try:
        if quiet:
            with progress.display(study.settings.name, wanted=shown) as show:
                _watch(process, study, results, show)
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
