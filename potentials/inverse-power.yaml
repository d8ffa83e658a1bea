name: inverse-power
description: Soft spheres, with a pair energy that falls as a power of the distance
interaction: inverse-power
exponent: 12
