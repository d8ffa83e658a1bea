"""The key `composition` of an entry under `states`, to a system for each point of its grid."""

import math
import re
from itertools import product
from typing import Any

from kuboflow._io.source import Place, suggestion
from kuboflow._study.ranges import MOST_VALUES, expanded
from kuboflow._system.composition import completed
from kuboflow._system.system import System


def _fraction(value: Any) -> float:
    text = str(value).strip()
    try:
        number = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        number = math.nan
    if not 0 <= number <= 1:
        raise ValueError(f"{value!r} is no mole fraction. Give one from 0 to 1, or as 25%")
    return number


def _key(name: str) -> str:
    """As the reader of study files leaves a key."""
    return re.sub(r"[\s-]+", "_", name.strip().lower())


def remixed(fluid: System, given: dict[str, list[Any]] | None, place: Place) -> list[System]:
    """The species that are not named share the rest, in the proportions of the fluid's file."""
    if not given:
        return [fluid]
    if not fluid.remixed:
        raise place.error(f"{fluid.name} has one species. Remove this, or name a mixture")
    names = fluid.composition.listed_names
    keys, axes = [_key(name) for name in names], {}
    for key, values in given.items():
        if key not in keys:
            raise (place / key).error(f"{fluid.name} has no such species. {suggestion(key, names)}")
        try:
            axes[key] = expanded(values, _fraction)
        except ValueError as error:
            raise (place / key).error(str(error)) from None
    if math.prod(map(len, axes.values())) > MOST_VALUES:
        raise place.error(f"these are over {MOST_VALUES:,} compositions. Make the grid coarser")
    usual, systems = [one.fraction for one in fluid.composition.listed], []
    for point in product(*axes.values()):
        chosen = dict(zip(axes, point, strict=True))
        try:
            systems.append(fluid.remixed(completed([chosen.get(key) for key in keys], usual)))
        except ValueError as error:
            shown = ", ".join(f"{names[keys.index(key)]} = {x:g}" for key, x in chosen.items())
            raise place.error(f"with {shown}, {error}") from None
    return systems
