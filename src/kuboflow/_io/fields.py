"""Value types shared by study files and fluid files."""

from functools import partial
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from kuboflow._core.units import ANGSTROM, parse_quantity


class Strict(BaseModel):
    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        defer_build=True,
    )


def _no_switch(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("expected a number, not true or false")
    return value


def _molar_mass(value: Any) -> float:
    mass = parse_quantity(value, "molar_mass")
    # No atom weighs a kilogram per mole, so such a number is in g/mol.
    return float(f"{mass / 1000:.14g}") if mass >= 1 else mass


def _angstroms(value: Any) -> float:
    length = parse_quantity(value, "length")
    return float(f"{length / ANGSTROM:.14g}") if length < 1e-6 else length


def word(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


Positive = Annotated[float, BeforeValidator(_no_switch), Field(gt=0)]
Count = Annotated[int, BeforeValidator(_no_switch)]
Density = Annotated[float, BeforeValidator(partial(parse_quantity, kind="density")), Field(gt=0)]
Temperature = Annotated[
    float, BeforeValidator(partial(parse_quantity, kind="temperature")), Field(gt=0)
]
MolarMass = Annotated[float, BeforeValidator(_molar_mass), Field(ge=1e-4, lt=1)]
Angstroms = Annotated[float, BeforeValidator(_angstroms), Field(ge=0.5, le=100)]
Words = Annotated[list[str], BeforeValidator(as_list)]
