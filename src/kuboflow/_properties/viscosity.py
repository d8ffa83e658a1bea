"""The shear viscosity, and its kinetic, cross and potential parts."""

import math

import numpy as np

from kuboflow._core.arrays import Array
from kuboflow._io.columns import DIAGONAL, OFF_DIAGONAL, Needs
from kuboflow._properties.base import Quantity, register
from kuboflow._properties.measure import Measurement
from kuboflow._properties.sample import Measured, Sample
from kuboflow._properties.stress import StressProperty, shear_signals
from kuboflow._stats.motion import mean_and_error
from kuboflow._stats.running import running_integral
from kuboflow.theory import _rosenfeld as rosenfeld


@register
class Viscosity(StressProperty):
    name = "viscosity"
    spellings = ("shear_viscosity", "dynamic_viscosity")
    order = 10
    quantity = Quantity(r"\eta", "η", "mPa s", 1e3)
    free = True
    columns = Needs(
        name,
        (*((one,) for one in OFF_DIAGONAL), DIAGONAL),
        "pxy, pxz or pyz",
        "fix stress all ave/time 5 1 5 c_thermo_press[*] file stress.txt",
    )

    def recorded(self, sample: Sample) -> Array:
        return sample.series("shear")

    def signals(self, columns: dict[str, Array]) -> dict[str, Array]:
        return shear_signals(columns)

    def reduced_unit(self, sample: Sample) -> float:
        return rosenfeld.viscosity_scale(sample.number_density, sample.kT, sample.mass)

    def measure(self, found: Measurement) -> None:
        super().measure(found)
        if found.goal.system.molecules:
            found.row["turning_time"] = found.main.turning_time
        else:
            found.values |= self._parts(found.main, found.values[self.name])

    def _parts(self, sample: Sample, total: Measured) -> dict[str, Measured]:
        """They add up to the viscosity."""
        kinetic = self.scaled(sample, sample.series("kinetic"))
        potential = self.scaled(sample) - kinetic
        own = self.integral(kinetic, sample.block_time)
        # The cross correlation dies with the kinetic stress.
        lags = np.clip(np.nan_to_num(own.window / sample.block_time), 16, kinetic.shape[1] // 8)
        integrals = running_integral(kinetic, sample.block_time, int(lags) + 1, potential)[1][:, -1]
        cross = Measured(*mean_and_error(2 * integrals))
        rest = total.value - own.value - cross.value
        return {
            "viscosity_kinetic": Measured.of(own),
            "viscosity_cross": cross,
            # The parts' errors are correlated either way; in a gas this overstates the remainder's.
            "viscosity_potential": Measured(rest, math.hypot(total.error, own.error, cross.error)),
        }
