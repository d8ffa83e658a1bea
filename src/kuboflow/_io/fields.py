"""Value types shared by study files and fluid files."""

from functools import partial
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationInfo

from kuboflow._core.quantities import has_unit, parse_quantity
from kuboflow._core.units import ANGSTROM, BOLTZMANN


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


def _molar_mass(value: Any, info: ValidationInfo) -> float:
    mass = parse_quantity(value, "molar_mass")
    # In a user's file, which is read with a context, a bare number from 1 up is in g/mol.
    typed_bare = info.context and not has_unit(value)
    return float(f"{mass / 1000:.14g}") if mass >= 1 and typed_bare else mass


def _angstroms(value: Any) -> float:
    length = parse_quantity(value, "length")
    return float(f"{length / ANGSTROM:.14g}") if length < 1e-6 or has_unit(value) else length


def _kelvins(value: Any) -> float:
    """An energy, as the temperature ε/k."""
    if not has_unit(value):
        return parse_quantity(value, "temperature")
    return float(f"{parse_quantity(value, 'energy') / BOLTZMANN:.13g}")


def word(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


Positive = Annotated[float, BeforeValidator(_no_switch), Field(gt=0)]
Fraction = Annotated[float, BeforeValidator(_no_switch), Field(ge=0, le=1)]
Count = Annotated[int, BeforeValidator(_no_switch)]
Density = Annotated[float, BeforeValidator(partial(parse_quantity, kind="density")), Field(gt=0)]
Temperature = Annotated[
    float, BeforeValidator(partial(parse_quantity, kind="temperature")), Field(gt=0)
]
MolarMass = Annotated[float, BeforeValidator(_molar_mass), Field(ge=1e-4, le=1e4)]
WellDepth = Annotated[float, BeforeValidator(_kelvins), Field(gt=0)]
Angstroms = Annotated[float, BeforeValidator(_angstroms), Field(ge=0.5, le=100)]
Words = Annotated[list[str], BeforeValidator(as_list)]
