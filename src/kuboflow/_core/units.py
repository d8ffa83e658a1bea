"""Physical constants, the unit systems of MD programs, and quantities typed with their units."""

import math
import re
import unicodedata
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


UNIT_SYSTEMS = {
    "lj": UnitSystem(1.0, 1.0, 1.0, 1.0, 1.0, boltzmann=1.0),
    "real": UnitSystem(ANGSTROM, 1e-15, 1e3 * _CALORIE / AVOGADRO, _GRAM_PER_MOLE, 101325.0),
    "metal": UnitSystem(ANGSTROM, 1e-12, ELECTRON_VOLT, _GRAM_PER_MOLE, 1e5),
    "si": UnitSystem(1.0, 1.0, 1.0, 1.0, 1.0),
    "gromacs": UnitSystem(1e-9, 1e-12, 1e3 / AVOGADRO, _GRAM_PER_MOLE, 1e5),
}

# Powers of (kg, m, s, K), and the SI size of each symbol of that dimension, in lower case.
_SYMBOLS: dict[tuple[int, ...], dict[str, float]] = {
    (0, 0, 0, 0): {"mol": AVOGADRO, "kmol": 1e3 * AVOGADRO},
    (1, 0, 0, 0): {"kg": 1, "g": 1e-3, "amu": ATOMIC_MASS, "u": ATOMIC_MASS, "da": ATOMIC_MASS},
    (0, 1, 0, 0): {"m": 1, "dm": 0.1, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "nm": 1e-9, "pm": 1e-12}
    | {"bohr": BOHR}
    | dict.fromkeys(("a", "å", "ang", "angstrom", "ångström"), ANGSTROM),
    (0, 3, 0, 0): {"l": 1e-3, "ml": 1e-6, "cc": 1e-6},
    (0, 0, 1, 0): {"s": 1, "sec": 1, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "ps": 1e-12, "fs": 1e-15},
    (0, 0, 0, 1): {"k": 1, "kelvin": 1},
    (0, 1, 0, 1): {"mk": 1},  # as in W/mK
    (1, 1, -2, 0): {"n": 1, "mn": 1e-3},
    (1, -1, -2, 0): {"pa": 1, "mpa": 1e-3, "upa": 1e-6},
    (1, -1, -1, 0): {"pas": 1, "mpas": 1e-3, "upas": 1e-6}
    | {"p": 0.1, "poise": 0.1, "cp": 1e-3, "centipoise": 1e-3, "mp": 1e-4, "up": 1e-7},
    (1, 2, -2, 0): {"j": 1, "kj": 1e3, "cal": _CALORIE, "kcal": 1e3 * _CALORIE}
    | {"ev": ELECTRON_VOLT, "mev": 1e-3 * ELECTRON_VOLT, "ha": HARTREE, "hartree": HARTREE},
    (1, 2, -3, 0): {"w": 1, "mw": 1e-3},
}
_KINDS = {
    "density": ((1, -3, 0, 0), "kg/m3 or g/cm3"),
    "temperature": ((0, 0, 0, 1), "K, degC or degF"),
    "viscosity": ((1, -1, -1, 0), "Pa s, mPa s or cP"),
    "diffusion": ((0, 2, -1, 0), "m2/s, cm2/s or 1e-9 m2/s"),
    "conductivity": ((1, 1, -3, -1), "W/(m K) or mW/(m K)"),
    "time": ((0, 0, 1, 0), "s, ns, ps or fs"),
    "length": ((0, 1, 0, 0), "m, nm, angstrom or bohr"),
    "energy": ((1, 2, -2, 0), "J, eV, K, kJ/mol or kcal/mol"),
    "molar_mass": ((1, 0, 0, 0), "kg/mol or g/mol"),
}
_THERMOMETERS = {
    "k": (1.0, 0.0),
    **dict.fromkeys(("c", "celsius"), (1.0, 273.15)),
    **dict.fromkeys(("f", "fahrenheit"), (5 / 9, 459.67 * 5 / 9)),
}
_NUMBER = r"[+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][+-]?\d+)?"
_POWER_OF_TEN = re.compile(r"[x×*]?\s*(?:10(?:\^|(?=-))|1?e)([+-]?\d{1,2})(?!\d)")


def plain(text: str) -> str:
    """Typeset characters as they are typed: 10⁻⁹ becomes 10^-9, a no-break space a space."""
    text = re.sub("[⁺⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+", r"^\g<0>", text.replace("º", "°").replace("˚", "°"))
    text = unicodedata.normalize("NFKC", text)
    return re.sub("[−–‐]", "-", re.sub("[\u200b-\u200f\ufeff]", "", text)).strip()


def unit_conversion(unit: str, kind: str) -> tuple[float, float]:
    """Return (scale, offset), such that SI = scale * value + offset.

    Letter case is ignored, and everything after the first slash divides: W/m K is W/(m K).
    """
    dimension, examples = _KINDS[kind]
    refusal = ValueError(f"{unit!r} is not a unit of {kind.replace('_', ' ')}. Use {examples}")
    if re.search(r"M(Pa|eV)", unit):  # mega, which ignoring the case would turn into milli
        raise refusal
    text = plain(unit).lower().replace("μ", "u").replace("**", "^")
    text = re.sub(r"[(){}\[\]$]", "", text)
    thermometer = re.sub(r"^(°|deg(rees?)?\.?)\s*", "", text)
    if kind == "temperature" and thermometer in _THERMOMETERS:
        return _THERMOMETERS[thermometer]
    scale = AVOGADRO if kind == "molar_mass" else 1.0
    if prefix := _POWER_OF_TEN.match(text):
        scale *= float(f"1e{prefix[1]}")
        text = text[prefix.end() :]
    powers: tuple[int, ...] = (0, 0, 0, 0)
    for position, part in enumerate(text.split("/")):
        for word in filter(None, re.split(r"[\s*·⋅∙._]+|-(?=[a-z])", part)):
            factor = re.fullmatch(r"([^\W\d]+)\^?(-?[1-3])?", word)
            found = [key for key, sizes in _SYMBOLS.items() if factor and factor[1] in sizes]
            if not factor or not found:
                raise refusal
            exponent = int(factor[2] or 1) * (-1 if position else 1)
            scale *= _SYMBOLS[found[0]][factor[1]] ** exponent
            powers = tuple(a + exponent * b for a, b in zip(powers, found[0], strict=True))
    if kind == "energy" and powers == _KINDS["temperature"][0]:
        return scale * BOLTZMANN, 0.0
    if powers != dimension:
        raise refusal
    return scale, 0.0


def to_si(number: float, scale: float, offset: float = 0.0) -> float:
    """Convert, dropping the rounding noise that would make 0.927 g/cm3 differ from 927 kg/m3."""
    return number if (scale, offset) == (1, 0) else float(f"{number * scale + offset:.14g}")


def parse_quantity(value: str | float, kind: str) -> float:
    """The SI value of a text such as `0.927 g/cm3` or `98 degC`. A bare number is kept as it is."""
    match = re.fullmatch(rf"({_NUMBER})\s*(.*)", plain(str(value)))
    if not match:
        raise ValueError(
            f"{value!r} is not a number. Write one, bare or with a unit ({_KINDS[kind][1]})"
        )
    digits, unit = match.groups()
    if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", digits):
        raise ValueError(
            f"the comma in {value!r} may mark decimals or thousands. "
            f"Write {digits.replace(',', '.')} or {digits.replace(',', '')}"
        )
    number = float(digits.replace(",", "."))
    if unit:
        number = to_si(number, *unit_conversion(unit, kind))
    if not math.isfinite(number):
        raise ValueError(f"{value!r} is too large to be a {kind.replace('_', ' ')}")
    return number
