"""From files of any supported format to a report."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from kuboflow._analyze.collective import estimate_collective
from kuboflow._analyze.correlations import estimate_correlations
from kuboflow._analyze.diffusion import estimate_diffusion
from kuboflow._analyze.motion_tables import estimate_from_tables
from kuboflow._analyze.pooling import estimate_replicas
from kuboflow._analyze.replicas import replicas_of
from kuboflow._analyze.request import Report, Request
from kuboflow._analyze.sources import Source, find_sources
from kuboflow._core.errors import InputError
from kuboflow._core.units import UNIT_SYSTEMS
from kuboflow._properties.base import PROPERTIES
from kuboflow._properties.diffusion import TrajectoryProperty, size_corrected
from kuboflow._properties.sample import Measured

_WORDS = {"series": "time series", "correlation": "correlations", "trajectory": "trajectories"}


def _viscosity(sources: list[Source], request: Request) -> Measured | None:
    """The one given, or else that of the same runs, if their logs lead to a sound one."""
    if request.viscosity:
        return Measured(request.viscosity, 0.0)
    logs = list(dict.fromkeys(source.log.path for source in sources if source.log))
    asked = replace(
        request, files=logs, property=PROPERTIES["viscosity"], columns="", interval=None
    )
    with suppress(InputError):
        if logs and (found := analyse(asked)).status == "ok":
            return Measured(found.value, found.error)
    return None


def _offer_size_correction(sources: list[Source], request: Request, report: Report) -> None:
    system, box = UNIT_SYSTEMS[report.units], report.box
    temperature = request.temperature or report.temperature
    if box is None and request.volume:
        box = np.full(3, request.volume ** (1 / 3))
    viscosity = _viscosity(sources, request)
    lacking = [
        option
        for option, known in (
            ("--viscosity", viscosity),
            ("--temperature", temperature),
            ("--volume", box),
        )
        if known is None
    ]
    if box is not None and np.ptp(box) > 0.02 * box.max():
        report.notes.append(
            "this is the value in this box, which is no cube, so it is not corrected"
        )
    elif viscosity and temperature and box is not None:
        length, kT = float(np.prod(box)) ** (1 / 3) * system.length, system.boltzmann * temperature
        report.size_corrected = size_corrected(
            Measured(report.value, report.error), viscosity, kT, length
        )[:2]
        report.notes.append(
            f"this is the value in this box. With η = {viscosity.value:.4g}, an infinite one has "
            "{:.4g} ± {:.2g}".format(*report.size_corrected)
        )
    else:
        words = f"this is the value in this box; for an infinite one, give {' and '.join(lacking)}"
        (report.warnings if request.viscosity else report.notes).append(words)


def analyse(request: Request) -> Report:
    report = Report(request.property)
    sources, diffusion = find_sources(request, report), request.property.name == "diffusion"
    first, collective = (
        sources[0],
        isinstance(request.property, TrajectoryProperty) and not diffusion,
    )
    for source in sources:
        if collective and source.kind != "trajectory":
            raise InputError(
                f"{source.path} is no trajectory, which the "
                f"{request.property.name.replace('_', ' ')} needs. Dump `id type xu yu zu q`."
            )
        if not collective and source.kind == ("correlation" if diffusion else "trajectory"):
            raise InputError(
                f"{source.path} holds {_WORDS[source.kind]}, which do not give the "
                f"{request.property.name.replace('_', ' ')}. Choose another --property."
            )
        if source.kind != first.kind:
            raise InputError(
                f"{source.path}: {_WORDS[source.kind]} cannot be pooled with "
                f"{_WORDS[first.kind]}. Analyse them apart."
            )
    if diffusion or collective:
        if collective:
            estimate_collective(sources, request, report, _viscosity(sources, request))
        else:
            estimate = estimate_diffusion if first.kind == "trajectory" else estimate_from_tables
            estimate(sources, request, report)
            _offer_size_correction(sources, request, report)
        for source in sources:
            if source.log and (deck := source.deck) and deck.friction:
                report.distrust(
                    f"{source.log.path}: the friction of fix {deck.friction} slows diffusion. "
                    "Run with `fix nve` or `fix nvt`"
                )
    elif first.kind == "correlation":
        estimate_correlations(sources, request, report)
    else:
        choice = request.column_choice()
        recordings = (source.read(choice) for source in sources)
        replicas = [one for found in recordings for one in replicas_of(found, request, report)]
        estimate_replicas(replicas, request, report)
    return report
