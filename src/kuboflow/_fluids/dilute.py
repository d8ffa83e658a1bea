"""What a fluid's pair potential alone says of a state."""

from kuboflow._fluids.base import Fluid, Point, Potential
from kuboflow._theory import kinetic

_REACH = 4  # cutoffs; a gas feels the whole potential, whatever a run left out


def dilute_columns(
    fluid: Fluid, point: Point, potential: Potential, cutoff: float
) -> dict[str, float]:
    """D₀, η₀ and the effective diameter, in SI or reduced units. Empty where they are undefined."""
    if fluid.charged or not fluid.pairwise or len(fluid.species) > 1:
        return {}
    units, reach = fluid.unit_system, cutoff * (1 if fluid.fixed_cutoff else _REACH)
    diameter = fluid.hard_sphere_diameter(point) or kinetic.hard_sphere_diameter(
        potential, reach, point.kT
    )
    if fluid.athermal:
        diffusion, viscosity = kinetic.chapman_enskog(
            diameter**2, diameter**2, point.kT, point.mass
        )
    else:
        diffusion, viscosity = kinetic.dilute_limit(potential, reach, point.kT, point.mass)
    return {
        "diffusion_dilute": diffusion / point.number_density * units.length**2 / units.time,
        "viscosity_dilute": viscosity * units.energy * units.time / units.length**3,
        "hard_sphere_diameter": diameter * units.length,
    }
