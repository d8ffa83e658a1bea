"""From files of any supported format to a report."""

from pathlib import Path

from kuboflow._analyze.correlations import estimate_correlations
from kuboflow._analyze.diffusion import estimate_diffusion
from kuboflow._analyze.pooling import estimate_replicas
from kuboflow._analyze.replicas import Replica, replicas_of
from kuboflow._analyze.request import Report, Request
from kuboflow._core.errors import InputError
from kuboflow._io import lammps_log
from kuboflow._io.rows import MAX_BYTES
from kuboflow._io.series_file import read_series
from kuboflow._io.text import text_blocks


def _format_of(path: Path) -> str:
    """A file's format, from its content: names and endings say little."""
    opening = next(text_blocks(path, MAX_BYTES), "")
    if not opening:
        raise InputError(f"{path} is empty. Check that the run has written its output.")
    if opening.lstrip().startswith("ITEM: "):
        return "dump"
    if lammps_log.SIGNATURE.search(opening):
        return "log"
    if "Time-correlated data" in opening[:2000] or "TimeDelta" in opening[:2000]:
        return "correlation"
    return "series"


def analyse(request: Request) -> Report:
    report = Report(request.property)
    formats = [_format_of(path) for path in request.files]
    for path, kind in zip(request.files, formats, strict=True):
        if (kind == "dump") != (request.property.name == "diffusion"):
            raise InputError(
                f"{path} is {'' if kind == 'dump' else 'not '}a LAMMPS text dump. Dumps give "
                "--property diffusion; the other properties need series of stress or heat flux."
            )
        if (kind == "correlation") != (formats[0] == "correlation"):
            raise InputError(
                f"{path}: fix ave/correlate output cannot be pooled with time series. "
                "Analyse them apart."
            )
        if request.runs and kind != "log":
            raise InputError(f"--runs is for LAMMPS logs, and {path} is not one. Use --begin.")
    if request.property.name == "diffusion":
        estimate_diffusion(request, report)
        return report
    choice = request.column_choice()
    if formats[0] == "correlation":
        estimate_correlations(choice, request, report)
        return report
    replicas: list[Replica] = []
    for path, kind in zip(request.files, formats, strict=True):
        if kind == "log":
            recording = lammps_log.read_log(path, choice, request.runs)
        else:
            recording = read_series(path, choice)
        replicas += replicas_of(recording, request, report)
    estimate_replicas(replicas, request, report)
    return report
