"""`kuboflow analyze`: a transport coefficient from simulation output that already exists."""

import json
import math
import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from kuboflow._errors import InputError
from kuboflow._units import UNIT_SYSTEMS

if TYPE_CHECKING:
    from kuboflow._analyze.request import Report


def _one_of(option: str, value: str | None, choices: dict) -> str | None:
    """The choice that `value` spells, in any letter case and with - or _."""
    if value is None:
        return None
    for choice in choices:
        if re.sub("[ _-]", "", value.lower()) == re.sub("[_-]", "", choice):
            return choice
    raise InputError(f"--{option} {value!r} is not known. Choose from {', '.join(choices)}.")


def _run_numbers(text: str | None) -> frozenset[int] | None:
    if text is None:
        return None
    numbers: set[int] = set()
    for item in text.split(","):
        span = re.fullmatch(r"\s*([1-9]\d{0,5})(?:-(\d{1,6}))?\s*", item)
        if not span or int(span[2] or span[1]) < int(span[1]):
            raise InputError(f"--runs {text!r} is not a list of runs. Write 3, or 2,4-6.")
        numbers.update(range(int(span[1]), int(span[2] or span[1]) + 1))
    return frozenset(numbers)


def _draw(plot: Path | None, name: str, report: "Report") -> Path | None:
    from kuboflow._analyze.plot import draw

    path = plot or Path(f"kuboflow-{name}.png")
    assert report.curves
    try:
        draw(path, name, report, report.curves())
    except OSError as error:
        # The result has been paid for, and old runs often lie in folders that are read-only.
        report.warnings.append(f"could not write {path}: {error.strerror}. Choose another --plot")
        return None
    return path


def _printable(text: str) -> str:
    return "".join(character if character.isprintable() else "?" for character in text)


def analyze(
    files: Annotated[
        list[Path],
        Argument(
            metavar="FILE",
            help="LAMMPS logs or dumps, fix ave/time, print or ave/correlate files, .xvg or CSV, "
            "gzipped or not. Several files are replicas of one state.",
        ),
    ],
    property_name: Annotated[
        str, Option("--property", help="viscosity, bulk_viscosity, conductivity or diffusion.")
    ] = "viscosity",
    units: Annotated[str | None, Option(help="lj, real, metal, si or gromacs.")] = None,
    volume: Annotated[float | None, Option(help="Volume of the box, in those units.")] = None,
    temperature: Annotated[float | None, Option(help="In kelvin; reduced for lj.")] = None,
    timestep: Annotated[
        float | None, Option(help="The MD step in those units, not the time between rows.")
    ] = None,
    flux: Annotated[
        str | None,
        Option(
            help="The heat flux columns hold: total (J·V, from compute heat/flux), per-atom "
            "(J·V/N, lj thermo output) or per-volume (J)."
        ),
    ] = None,
    atoms: Annotated[int | None, Option(help="Number of atoms, for --flux per-atom.")] = None,
    columns: Annotated[
        str,
        Option(
            help="Columns by header or position, as in step=1,pxy=v_s12; or a name for each in "
            "order, as in step,-,pxy,pxz,pyz.",
            show_default=False,
        ),
    ] = "",
    runs: Annotated[
        str | None,
        Option(help="Runs of a log, from 1, as in 2,4-6. Default: the last steady ones."),
    ] = None,
    begin: Annotated[
        float | None,
        Option(help="First step to use (or time, without steps). Default: after equilibration."),
    ] = None,
    end: Annotated[float | None, Option(help="Last step (or time) to use.")] = None,
    block_averages: Annotated[
        bool, Option("--block-averages", help="Each row is the mean over its whole interval.")
    ] = False,
    atom_type: Annotated[int | None, Option(help="For diffusion, the atoms to follow.")] = None,
    plot: Annotated[
        Path | None,
        Option(help="Diagnostic plot: .png, .pdf or .svg. Default: kuboflow-PROPERTY.png."),
    ] = None,
    no_plot: Annotated[bool, Option("--no-plot", help="Draw no plot.")] = False,
    as_json: Annotated[bool, Option("--json", help="Print the result as JSON.")] = False,
) -> None:
    """Compute a transport coefficient from your own simulation output.

    Options that the files state may be left out. Results are in SI, or reduced for lj units.
    """
    from kuboflow._analyze.analysis import analyse
    from kuboflow._analyze.conditions import FLUX_CONVENTIONS
    from kuboflow._analyze.request import SI_UNITS, Request

    sizes = {"volume": volume, "temperature": temperature, "timestep": timestep, "atoms": atoms}
    for option, size in sizes.items():
        if size is not None and not 1e-60 < size < 1e60:
            raise InputError(f"--{option} must be a positive, finite number, not {size}.")
    if any(limit is not None and math.isnan(limit) for limit in (begin, end)):
        raise InputError("--begin and --end must be numbers.")
    if plot and plot.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise InputError(f"--plot {plot} must end in .png, .pdf or .svg.")
    name = _one_of("property", property_name, SI_UNITS) or ""
    request = Request(
        files=files,
        property_name=name,
        units=_one_of("units", units, UNIT_SYSTEMS),
        volume=volume,
        temperature=temperature,
        timestep=timestep,
        flux=_one_of("flux", flux, FLUX_CONVENTIONS),
        atoms=atoms,
        columns=columns,
        runs=_run_numbers(runs),
        begin=begin,
        end=end,
        block_averages=block_averages,
        atom_type=atom_type,
    )
    report = analyse(request)
    drawn = None if no_plot else _draw(plot, name, report)
    unit = "reduced" if report.units == "lj" else SI_UNITS[name]

    if as_json:
        result = {
            "property": name,
            "value": report.value,
            "error": report.error if math.isfinite(report.error) else None,
            "unit": unit,
            "status": report.status,
            "notes": report.notes,
            "warnings": report.warnings,
            "plot": drawn and str(drawn),
        }
        print(json.dumps(result, indent=2))
    else:
        print(f"{name} = {report.value:.4g} ± {report.error:.2g} {unit} ({report.status})")
        for note in report.notes + ([f"plot: {drawn}"] if drawn else []):
            print(f"  {_printable(note)}")
    for warning in report.warnings:
        print(f"warning: {_printable(warning)}.", file=sys.stderr)
