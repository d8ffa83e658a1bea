"""What a periodic box does to diffusion."""

import math
from typing import Any

YEH_HUMMER = 2.837297


def size_correction(kT: Any, viscosity: Any, box_length: Any) -> Any:
    """D(∞) - D(L) = 2.837 kT/(6πηL) for a cubic box, in any consistent units.

    Yeh and Hummer, J. Phys. Chem. B 108, 15873 (2004).
    """
    return YEH_HUMMER * kT / (6 * math.pi * viscosity * box_length)
