"""The types of arrays and of functions of distance."""

from collections.abc import Callable
from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
Potential = Callable[[Array], Array]
