"""`kuboflow fit`: a model fitted to a table."""

import json
from pathlib import Path
from typing import Annotated

import typer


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
    from kuboflow._api.fits import fit_with_notes
    from kuboflow._report.fit_summary import as_data, as_text

    fits, notes, *_ = fit_with_notes(
        table, model, fluid, molar_mass=molar_mass, melting_temperature=melting_temperature
    )
    if as_json:
        print(json.dumps(as_data(fits, notes), indent=2, allow_nan=False))
    else:
        print(as_text(fits, notes))
