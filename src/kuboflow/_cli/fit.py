"""`kuboflow fit`: a model fitted to a table."""

import json
from pathlib import Path
from typing import Annotated

import typer

from kuboflow._errors import InputError
from kuboflow._units import parse_quantity


def _positive(text: str | None, kind: str, flag: str) -> float | None:
    if text is None:
        return None
    try:
        value = parse_quantity(text, kind)
    except ValueError as error:
        raise InputError(f"{flag}: {error}.") from None
    if value <= 0:
        raise InputError(f"{flag} is {text}. Give a value above zero.")
    return value


def fit(
    table: Annotated[Path, typer.Argument(help="A study's transport.csv, or your own table.")],
    model: Annotated[
        str,
        typer.Option(
            help="kaptay, meyer, linear-arrhenius, rosenfeld, freezing, thermodynamic-factor or "
            "stokes-einstein."
        ),
    ],
    fluid: Annotated[
        str | None,
        typer.Option(
            help="The table's fluid, as a bundled name or a fluid file; or which of its fluids "
            "to fit."
        ),
    ] = None,
    molar_mass: Annotated[
        str | None, typer.Option(help="In kg/mol, or with a unit: '22.99 g/mol'.")
    ] = None,
    melting_temperature: Annotated[
        str | None, typer.Option(help="In K, or with a unit: '98 degC'.")
    ] = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print JSON, with covariances and residuals.")
    ] = False,
) -> None:
    """Fit a transport model to a table, beside its published parameters."""
    from kuboflow._fit.user_table import fit_table
    from kuboflow._publish.fit_summary import as_data, as_text

    given = {
        "molar_mass": _positive(molar_mass, "molar_mass", "--molar-mass"),
        "melting_temperature": _positive(
            melting_temperature, "temperature", "--melting-temperature"
        ),
    }
    fits, notes = fit_table(table, model, fluid, {k: v for k, v in given.items() if v})
    if as_json:
        print(json.dumps(as_data(fits, notes), indent=2, allow_nan=False))
    else:
        print(as_text(fits, notes))
