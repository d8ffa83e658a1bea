name: hard-spheres
description: Pseudo-hard spheres, the Mie 50-49 potential cut and shifted at its minimum
interaction: hard-spheres
sources:
  - J. Jover, A. J. Haslam, A. Galindo, G. Jackson and E. A. Müller, J. Chem. Phys. 137, 144505 (2012)
