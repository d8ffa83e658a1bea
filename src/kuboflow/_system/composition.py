"""What a liquid is made of."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, product

# Typed fractions such as 0.333 are off by this much.
ROUNDING = 2e-3


@dataclass(frozen=True)
class Species:
    """One kind of particle. Its mass is in kg or reduced, and its charge in LAMMPS units."""

    name: str
    mass: float
    fraction: float = 1.0
    charge: float = 0.0


@dataclass(frozen=True)
class Composition:
    """A species for each atom type, with mole fractions that add up to 1. Some may be 0."""

    listed: tuple[Species, ...]

    @cached_property
    def species(self) -> tuple[Species, ...]:
        """Those that are present."""
        return tuple(one for one in self.listed if one.fraction)

    @property
    def types(self) -> list[int]:
        """The atom type of each of `species`, from 1."""
        return [kind for kind, one in enumerate(self.listed, start=1) if one.fraction]

    @property
    def pure(self) -> bool:
        return len(self.species) == 1

    @cached_property
    def mass(self) -> float:
        """The mean per particle."""
        return sum(one.fraction * one.mass for one in self.species)

    @property
    def net_charge(self) -> float:
        """The mean per particle."""
        return sum(one.fraction * one.charge for one in self.species)

    @property
    def has_background(self) -> bool:
        """Whether a net charge is left, which Ewald's sum neutralises with a uniform background."""
        scale = sum(one.fraction * abs(one.charge) for one in self.species)
        return abs(self.net_charge) > ROUNDING * scale

    def require_neutral(self, particle: str) -> None:
        if self.has_background:
            raise ValueError(
                f"the system is not neutral: it has a mean charge of {self.net_charge:+.4g} for "
                f"each {particle}. Correct the charges or the fractions"
            )

    @property
    def ionic(self) -> bool:
        return any(one.charge for one in self.species) and not self.has_background

    @property
    def listed_names(self) -> list[str]:
        """Numbered where two species share a name."""
        names = [one.name for one in self.listed]
        return [
            name if names.count(name) == 1 else f"{name}-{number}"
            for number, name in enumerate(names, start=1)
        ]

    @property
    def names(self) -> list[str]:
        return [self.listed_names[kind - 1] for kind in self.types]

    def _rounded(self, particles: int) -> list[int]:
        counts = [max(round(particles * one.fraction), 1) for one in self.species[:-1]]
        while sum(counts) >= particles:
            counts[counts.index(max(counts))] -= 1
        return [*counts, particles - sum(counts)]

    def counts(self, particles: int) -> list[int]:
        """How many of each species a box holds: at least one. Neutrality may move the total."""
        if not self.ionic:
            return self._rounded(particles)

        def distance(counts: list[int]) -> float:
            pairs = zip(counts, self.species, strict=True)
            shift = sum(abs(count / sum(counts) - one.fraction) for count, one in pairs)
            return shift + 0.1 * abs(sum(counts) / particles - 1)

        charges, neutral = [one.charge for one in self.species], []
        totals = range(max(particles - 6, len(charges)), particles + 7)
        for base, (a, b) in product(
            map(self._rounded, totals), combinations(range(len(charges)), 2)
        ):
            excess = sum(count * charge for count, charge in zip(base, charges, strict=True))
            for more_a, more_b in product(range(-3, 4), repeat=2):
                if abs(excess + more_a * charges[a] + more_b * charges[b]) < 1e-6:
                    counts = base.copy()
                    counts[a], counts[b] = base[a] + more_a, base[b] + more_b
                    neutral += [counts] * (min(counts) > 0)
        if not neutral:
            raise ValueError(
                f"no box of about {particles} of these ions is neutral. Give the charges with "
                "more digits, or change `atoms`"
            )
        return min(neutral, key=distance)


def proportions(given: Sequence[float | None]) -> list[float | None]:
    """Whole numbers are counts, such as 1 and 2 in SiO₂. Any others are fractions already."""
    counts = all(x is not None and float(x).is_integer() for x in given) and any(given)
    return [(x or 0) / sum(filter(None, given)) for x in given] if counts else list(given)


def completed(given: Sequence[float | None], usual: Sequence[float] | None = None) -> list[float]:
    """Mole fractions. Those not given share the rest, equally or in their `usual` proportions."""
    rest = 1 - sum(filter(None, given))
    shares = [0 if x is not None else usual[i] if usual else 1 for i, x in enumerate(given)]
    shares = shares if any(shares) else [x is None for x in given]
    if rest < -ROUNDING or (rest > ROUNDING and not any(shares)):
        raise ValueError(f"the mole fractions add up to {1 - rest:.6g}. They must add up to 1")
    rest = rest if rest > 1e-12 else 0
    fractions = [
        rest * s / sum(shares) if x is None else x for x, s in zip(given, shares, strict=True)
    ]
    total = sum(fractions)
    return [
        float(f"{x / total:.12g}") if abs(total - 1) > 1e-6 else round(x, 12) for x in fractions
    ]
