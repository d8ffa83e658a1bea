"""One entry under `states` to checked (density, temperature) pairs."""

import math
from collections.abc import Callable, Iterator
from itertools import product
from typing import Any

from kuboflow._core.errors import InputError
from kuboflow._core.quantities import has_unit, parse_quantity
from kuboflow._io.source import Place
from kuboflow._io.table import read_table
from kuboflow._store.names import rounded
from kuboflow._study.schema import Group
from kuboflow._system.system import System

MAX_STATES = 20_000
_AXES = ("density", "temperature", "coupling", "t_over_t_freeze")
# Wide enough for any fluid that classical MD describes, narrow enough to catch a wrong unit.
_POSSIBLE = {
    "density": {"SI": (1e-2, 1e5), "reduced": (1e-4, 10.0)},
    "temperature": {"SI": (0.5, 1e6), "reduced": (1e-6, 1e4)},
}


def quantity(value: Any, kind: str, fluid: System) -> float:
    """A positive number as typed, in SI for a real fluid and in reduced units for a model."""
    if isinstance(value, bool | list | dict) or value is None:
        raise ValueError(f"expected a number, not {value!r}")
    number = parse_quantity(value, kind)
    if fluid.reduced and has_unit(value):
        raise ValueError(f"{fluid.name} is in reduced units. Remove the unit from {value!r}")
    if not number > 0:
        raise ValueError(f"{value!r} is not possible. It must be above zero")
    return rounded(number)


def check_density(fluid: System, density: float) -> None:
    fluid.validity.check_density(density)
    _check_possible(fluid, "density", density)


def _check_possible(fluid: System, kind: str, value: float) -> None:
    units = "reduced" if fluid.reduced else "SI"
    low, high = _POSSIBLE[kind][units]
    if not low <= value <= high:
        raise ValueError(
            f"a {kind} of {value:g} is not possible for {fluid.name}. "
            f"Give one from {low:g} to {high:g}, in {units} units"
        )


def _resolve(fluid: System, given: dict[str, float], on_line: bool) -> tuple[float, float]:
    if set(given) in ({"coupling"}, {"t_over_t_freeze"}) and not on_line:
        if not fluid.plasma:
            raise ValueError(f"{fluid.name} is no plasma; give `density` and `temperature`")
        density, temperature = fluid.plasma.state(
            given.get("coupling"), given.get("t_over_t_freeze")
        )
    elif fluid.plasma:
        raise ValueError(f"give {fluid.name} either `coupling` or `t_over_t_freeze`, and no more")
    elif set(given) == {"temperature"} and on_line:
        if not fluid.coexistence:
            raise ValueError(f"{fluid.name} has no coexistence line. Give `density` instead")
        temperature = given["temperature"]
        density = fluid.coexistence.liquid_density(temperature)
    else:
        given = {"temperature": fluid.default_temperature or 0.0, **given}
        if on_line or set(given) != {"density", "temperature"} or not given["temperature"]:
            raise ValueError(
                "give `density` and `temperature`, `line` and `temperature`, or `file`"
            )
        density, temperature = given["density"], given["temperature"]
    check_density(fluid, density)
    _check_possible(fluid, "temperature", temperature)
    return rounded(density), rounded(temperature)


def _checked(refuse: Callable[[str], InputError], step: Callable[..., Any], *values: Any) -> Any:
    try:
        return step(*values)
    except InputError:
        raise
    except ValueError as error:
        raise refuse(str(error)) from None


def _from_file(name: str, fluid: System, place: Place) -> Iterator[tuple[float, float]]:
    path = place.path.parent / name
    if "\0" in name or not path.is_file():
        raise place.error(f"there is no file {str(path)!r}. Paths start at the study's folder")
    table = read_table(path, optional=_AXES)
    if fluid.reduced and table.with_units:
        raise InputError(f"{path}: {fluid.name} is in reduced units. Remove the table's units.")
    columns = table.columns
    if fluid.plasma:
        columns = dict([(key, columns[key]) for key in _AXES[2:] if key in columns][:1])
    if not 0 < len(table.lines) <= MAX_STATES:
        raise InputError(f"{path}: give from 1 to {MAX_STATES:,} rows under the header.")
    for row, line in enumerate(table.lines):

        def refuse(problem: str, line: int = line) -> InputError:
            return InputError(f"{path}, line {line}: {problem}.")

        given = {key: column[row] for key, column in columns.items() if key in _AXES}
        for key, value in given.items():
            if not 0 < value < math.inf:
                raise refuse(f"the {key} is empty or not above zero. Correct it")
        yield _checked(refuse, _resolve, fluid, given, False)


def size(group: Group) -> int:
    return math.prod(len(getattr(group, axis) or [None]) for axis in _AXES)


def points(group: Group, fluid: System, place: Place) -> Iterator[tuple[float, float]]:
    axes = {
        axis: [
            _checked(
                (place / axis).error,
                quantity,
                value,
                axis if axis in _POSSIBLE else "temperature",
                fluid,
            )
            for value in values
        ]
        for axis in _AXES
        if (values := getattr(group, axis))
    }
    if group.file is not None:
        if axes or group.line:
            raise place.error("`file` lists whole states. Put the grid in an entry of its own")
        yield from _from_file(group.file, fluid, place / "file")
        return
    for values in product(*axes.values()):
        given = dict(zip(axes, values, strict=True))
        yield _checked(place.error, _resolve, fluid, given, group.line is not None)
