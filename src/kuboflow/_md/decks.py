"""LAMMPS decks from the templates. Only numbers and checked words ever reach a deck."""

import math
from functools import cache
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from kuboflow._bundled import ROOT
from kuboflow._fluids.base import Fluid
from kuboflow._md.protocol import Settings
from kuboflow._md.table import TABLE_FILE, run_table
from kuboflow._study.state import RunRequest

FRICTION_BINS = 1000


@cache
def _templates() -> Environment:
    return Environment(
        loader=FileSystemLoader(ROOT / "templates"),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )


def render(template: str, **values: Any) -> str:
    return _templates().get_template(f"{template}.j2").render(**values)


def potential_files(fluid: Fluid) -> dict[str, bytes]:
    return {name: path.read_bytes() for name, path in fluid.files().items()}


def run_files(request: RunRequest, settings: Settings) -> dict[str, bytes]:
    """The parts of a run's deck that never change, and the files that they read."""
    fluid = request.fluid
    point = fluid.point(request.density, request.temperature, request.held_density)
    files = {}
    commands = fluid.pair_commands(point, settings.cutoff)
    if not commands:
        commands, files[TABLE_FILE] = run_table(fluid.simulated(point, settings.cutoff), settings)
    basis = {"bcc": 2, "fcc": 4}.get(settings.start, 1)
    values = {
        **vars(settings),
        "kind": request.kind,
        "atoms": settings.atoms,
        "units": fluid.lammps_units,
        "charged": fluid.charged,
        "masses": [float(f"{mass / fluid.unit_system.mass:.12g}") for _, _, mass in fluid.species],
        "pair_commands": commands,
        "temperature": point.temperature,
        "spacing": point.spacing,
        "kT": point.kT,
        "cells": round((settings.atoms / basis) ** (1 / 3)),
        "flux_every": math.gcd(settings.block_steps, 2),
        "sample_steps": max(2, settings.block_steps // 4),
        "friction_bins": FRICTION_BINS,
    }
    for part in ("interaction", "equilibrate", "produce"):
        files[f"{part}.inc"] = render(f"{part}.inc", **values)
    return {**{name: text.encode() for name, text in files.items()}, **potential_files(fluid)}
