"""What a periodic box does to diffusion and viscosity."""

import math
from typing import Any

YEH_HUMMER = 2.837297


def size_correction(kT: Any, viscosity: Any, box_length: Any, escape: Any = 0.0) -> Any:
    """D(∞) - D(L) = 2.837 kT/(6π(η + ρD)L) for a cubic box, in any consistent units.

    The box lacks the long shear waves that carry an atom along. Yeh and Hummer, J. Phys. Chem. B
    108, 15873 (2004), let such a wave decay by η alone. But the atom also diffuses out of it,
    which adds `escape` = ρD, with the mass density ρ and the box's own D: Alder and Wainwright,
    Phys. Rev. A 1, 18 (1970). That is 1% of η near freezing, and as large as η in a hot fluid.
    """
    return YEH_HUMMER * kT / (6 * math.pi * (viscosity + escape) * box_length)


def viscosity_size_correction(kT: Any, viscosity: Any, box_length: Any, density: Any) -> Any:
    """η(∞) - η(L) = (7/30 + 1/35) 2.837 ρkT/(4πηL) for a cubic box, in any consistent units.

    This is the part of the stress's long-time tail that the box lacks: Ernst, Hauge and van
    Leeuwen, Phys. Rev. A 4, 2055 (1971). Pairs of shear waves give the 7/30. Sound gives the rest,
    with the damping of a thin gas, 7η/3ρ. ρ is the mass density. `viscosity` is the box's own, and
    the η of the formula is that of the infinite one.
    """
    product = (7 / 30 + 1 / 35) * YEH_HUMMER * density * kT / (4 * math.pi * box_length)
    return ((viscosity**2 + 4 * product) ** 0.5 - viscosity) / 2
