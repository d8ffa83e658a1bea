"""The alkali metals at their melting points, as measured."""

from typing import NamedTuple


class Melt(NamedTuple):
    viscosity: float  # Pa s
    diffusion: float  # m²/s
    remark: str


# Viscosities: Ohse's handbook (Li), Fink and Leibowitz (Na), Viswanath and Natarajan (K), and
# Smithells (Rb, Cs). Self-diffusion: Arrhenius fits of a tracer study, carried down by 4 to 35 K.
MEASURED = {
    "lithium": Melt(0.60e-3, 5.97e-9, ""),
    "sodium": Melt(0.688e-3, 4.23e-9, ""),
    "potassium": Melt(0.50e-3, 3.71e-9, "η is extrapolated by 63 K"),
    "rubidium": Melt(0.67e-3, 2.72e-9, "η is not checked against its source"),
    "caesium": Melt(0.68e-3, 2.16e-9, "η is not checked against its source; D is a prediction"),
}
