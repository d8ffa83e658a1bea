"""Physical constants, and the unit systems of MD programs."""

from dataclasses import dataclass

# Exact in the SI of 2019.
BOLTZMANN = 1.380649e-23
AVOGADRO = 6.02214076e23
PLANCK = 6.62607015e-34
ELECTRON_VOLT = 1.602176634e-19
# CODATA 2022.
ATOMIC_MASS = 1.66053906892e-27
BOHR = 5.29177210544e-11
HARTREE = 4.3597447222060e-18
ANGSTROM = 1e-10
_CALORIE = 4.184
_GRAM_PER_MOLE = 1e-3 / AVOGADRO


@dataclass(frozen=True)
class UnitSystem:
    """The SI size of one unit of each quantity; mass and energy are per particle."""

    length: float
    time: float
    energy: float
    mass: float
    pressure: float
    boltzmann: float = BOLTZMANN
    charge: float = ELECTRON_VOLT


UNIT_SYSTEMS = {
    "lj": UnitSystem(1.0, 1.0, 1.0, 1.0, 1.0, boltzmann=1.0, charge=1.0),
    "real": UnitSystem(ANGSTROM, 1e-15, 1e3 * _CALORIE / AVOGADRO, _GRAM_PER_MOLE, 101325.0),
    "metal": UnitSystem(ANGSTROM, 1e-12, ELECTRON_VOLT, _GRAM_PER_MOLE, 1e5),
    "si": UnitSystem(1.0, 1.0, 1.0, 1.0, 1.0, charge=1.0),
    "gromacs": UnitSystem(1e-9, 1e-12, 1e3 / AVOGADRO, _GRAM_PER_MOLE, 1e5),
}
