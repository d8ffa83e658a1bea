"""`kuboflow potential`"""

import sys
from pathlib import Path
from typing import Annotated

import typer

from kuboflow._errors import InputError

_POINTS = 5000


def potential(
    fluid: Annotated[
        str, typer.Argument(help="A bundled fluid, a fluid file, or '{name: yukawa, kappa: 2}'.")
    ],
    density: Annotated[
        str, typer.Option(help="In kg/m3, with a unit, or reduced for a model fluid.")
    ],
    output: Annotated[Path, typer.Option("--output", "-o", help="The table to write.")],
    temperature: Annotated[
        str | None,
        typer.Option(help="The highest that the table is to serve. It sets the inner radius."),
    ] = None,
    cutoff: Annotated[
        float | None,
        typer.Option(min=0.5, help="In LAMMPS units. A metal's is lowered to a force node."),
    ] = None,
) -> None:
    """Write a fluid's pair potential as a LAMMPS table."""
    from kuboflow._files import write_atomically
    from kuboflow._fluids.catalogue import named_fluid
    from kuboflow._md.table import KEYWORD, standalone_table
    from kuboflow._study.grid import check_density, quantity

    chosen = named_fluid(fluid)
    if chosen.probed or chosen.charged or len(chosen.species) > 1:
        raise InputError(f"{chosen.name} is not described by one pair table. Choose another fluid.")
    try:
        value = quantity(density, "density", chosen)
        check_density(chosen, value)
        hottest = (
            quantity(temperature, "temperature", chosen)
            if temperature
            else chosen.table_temperature()
        )
        text, reach = standalone_table(chosen, chosen.point(value, hottest), cutoff, _POINTS)
    except ValueError as error:
        raise InputError(f"{output} was not written: {error}.") from None
    if warning := chosen.warning(value, hottest):
        print(f"warning: {warning}", file=sys.stderr)
    write_atomically(output, text)
    print(f"Wrote {output}: keyword {KEYWORD}, cutoff {reach:g}, {chosen.lammps_units} units.")
