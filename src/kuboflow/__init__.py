"""Green-Kubo transport coefficients with honest error bars.

The names in `__all__` are the whole Python interface. Everything under a leading underscore is
private and may change in any release.
"""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from kuboflow._estimate.green_kubo import Estimate, green_kubo

__version__ = "1.0.0"
__all__ = ["Estimate", "green_kubo"]


def __getattr__(name: str) -> Any:
    # Imported late, so that the command line and the MD worker start without numpy.
    if name in __all__:
        from kuboflow._estimate import green_kubo as estimator

        return getattr(estimator, name)
    raise AttributeError(f"module 'kuboflow' has no attribute {name!r}")
