"""A new interaction: the repulsive part of the Lennard-Jones potential."""

import numpy as np

from kuboflow._system.definition import Definition, register
from kuboflow._system.pair import PairPotential

MINIMUM = 2 ** (1 / 6)


class Repulsion(PairPotential):
    def whole(self, point):
        return lambda r: np.where(r < MINIMUM, 4 * (r**-12 - r**-6) + 1, 0.0)

    def default_cutoff(self, point):
        return MINIMUM


@register("wca")
class WeeksChandlerAndersen(Definition):
    def build(self):
        return self.system(pair=Repulsion())
