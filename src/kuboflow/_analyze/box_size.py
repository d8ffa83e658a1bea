"""The correction of a file's diffusion or viscosity for the size of its box."""

import numpy as np

from kuboflow._analyze.request import Report, Request
from kuboflow._analyze.sources import Source
from kuboflow._core.units import UNIT_SYSTEMS
from kuboflow._properties.diffusion import size_corrected
from kuboflow._properties.sample import Measured
from kuboflow.theory._hydrodynamics import viscosity_size_correction


def _known_density(source: Source, request: Request, report: Report, volume: float) -> float:
    if request.density:
        return request.density
    sections = source.log.thermo.sections if source.log else []
    atoms = source.stated.atoms or (sections[-1].atoms if sections else None)
    if atoms and source.deck and (mass := source.deck.common_mass):
        return atoms * mass * UNIT_SYSTEMS[report.units].mass / volume
    return 0.0


def mass_density(source: Source, request: Request, report: Report, volume: float) -> float:
    """The one given, or else the log's; or 0, with a warning. In SI or reduced units."""
    if density := _known_density(source, request, report, volume):
        return density
    report.warnings.append(
        "without --density, the size correction is that of a liquid near freezing. In a hot or "
        "thin fluid it is up to twice too large"
    )
    return 0.0


def offer_size_correction(
    source: Source, request: Request, report: Report, viscosity: Measured | None
) -> None:
    system, box = UNIT_SYSTEMS[report.units], report.box
    temperature = request.temperature or report.temperature
    if box is None and request.volume:
        box = np.full(3, request.volume ** (1 / 3))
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
        density = mass_density(source, request, report, length**3)
        report.size_corrected = size_corrected(
            Measured(report.value, report.error), viscosity, kT, length, density
        )[:2]
        report.notes.append(
            f"this is the value in this box. With η = {viscosity.value:.4g}, an infinite one has "
            "{:.4g} ± {:.2g}".format(*report.size_corrected)
        )
    else:
        words = f"this is the value in this box; for an infinite one, give {' and '.join(lacking)}"
        (report.warnings if request.viscosity else report.notes).append(words)


def offer_viscosity_correction(source: Source, request: Request, report: Report) -> None:
    if not (report.volume and report.temperature and report.value > 0):
        return
    system = UNIT_SYSTEMS[report.units]
    length, kT = report.volume ** (1 / 3) * system.length, system.boltzmann * report.temperature
    if density := _known_density(source, request, report, length**3):
        shift = viscosity_size_correction(kT, report.value, length, density)
        report.size_corrected = float(report.value + shift), float(report.error)
        report.notes.append(
            "this is the value in this box. If that is a cube, an infinite one has "
            "{:.4g} ± {:.2g}".format(*report.size_corrected)
        )
