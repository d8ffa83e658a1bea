"""Excess entropy and thermodynamic factor, from simulation or from an equation of state."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.interpolate import make_interp_spline

from kuboflow._estimate.green_kubo import green_kubo
from kuboflow._fluids.base import Array
from kuboflow._md.thermostat import kinetic_temperature_ratio
from kuboflow._measure.sample import Measured, Sample, columns
from kuboflow._study.paths import entropy_path, slope_pair
from kuboflow._study.state import RunRequest, State

Open = Callable[[RunRequest], Sample]
_BLOCKS = 40
# A node that would need this many times its length is drifting: it freezes or cavitates.
_UNSETTLED = 10


def _canonical_mean(node: Sample, key: str) -> Measured:
    """At the exact temperature: the thermostat's own wandering is regressed out."""
    record = node.run.segment(1, 0)
    wanted = node.request.temperature * kinetic_temperature_ratio(node.run, node.point)
    values, offset = record[key].astype(float), record["temperature"] / wanted - 1
    blocks = [[part.mean() for part in np.array_split(x, _BLOCKS)] for x in (offset, values)]
    values = values - np.polyfit(blocks[0], blocks[1], 1)[0] * offset
    estimate = green_kubo([values - values.mean()], 1.0, mean_removed=True)
    error = math.sqrt(2 * abs(estimate.value) / len(values))
    return Measured(values.mean(), error, estimate.length_factor)


def _mean_field(node: Sample) -> float:
    """What the cutoff takes from both U/NkT and P/nkT."""
    integral, _ = node.fluid.neglected(node.point, node.settings.cutoff)
    return node.point.number_density * integral / (2 * node.point.kT)


def _energy(node: Sample) -> Measured:
    """U/NkT of the potential as simulated."""
    return _canonical_mean(node, "potential_energy").times(
        1 / (node.settings.atoms * node.point.kT)
    )


def _excess_pressure(node: Sample) -> Measured:
    """P/nkT - 1 of the potential as simulated."""
    if node.fluid.charged:  # the virial theorem, which also counts the background
        return _energy(node).times(1 / 3)
    scale = node.units.pressure / (node.number_density * node.kT)
    return _canonical_mean(node, "virial_pressure").times(scale)


def integrate_entropy(
    densities: Array,
    pressures: Array,
    temperatures: Array,
    energies: Array,
    power: float,
    degree: int = 3,
) -> float:
    """S_ex/Nk_B = U/NkT - F_ex/NkT at the end of an isotherm and then an isochore.

    `pressures` are P/nkT - 1 at `densities`. `energies` are U/NkT at `temperatures`, which run
    from the isotherm's to the state's. F_ex/NkT = ∫(P/nkT - 1) dn/n + ∫(U/N) d(1/kT).
    The pressure is splined against the density to the given `power`.
    """
    nodes, weights = np.polynomial.legendre.leggauss(96)
    share, weights = (nodes + 1) / 2, weights / 2
    along = (np.r_[0, densities] / densities[-1]) ** power
    curve = make_interp_spline(along, np.r_[0, pressures], k=degree)
    free_energy = weights @ (curve(share) / share) / power
    if len(temperatures) > 1:
        span = math.log(temperatures[-1] / temperatures[0])
        along = np.log(temperatures / temperatures[0]) / span
        curve = make_interp_spline(
            along, energies * np.exp(along * span), k=min(degree, len(along) - 1)
        )
        free_energy -= span * weights @ (curve(share) * np.exp(-share * span))
    return float(energies[-1] - free_energy)


def excess_entropy(state: State, sample_of: Open) -> Measured:
    isotherm, isochore = ([sample_of(node) for node in leg] for leg in entropy_path(state))
    fluid, end = state.fluid, isochore[-1]
    readings = [*map(_excess_pressure, isotherm), *map(_energy, isochore)]
    values, errors = np.array([(reading.value, reading.error) for reading in readings]).T
    if not fluid.density_dependent:  # else one cutoff holds throughout, and the term cancels
        values += [_mean_field(node) for node in [*isotherm, *isochore]]
    densities = np.array([node.request.density for node in isotherm])
    temperatures = np.array([node.request.temperature for node in isochore])

    power = 0.5 if fluid.density_dependent else 1.0  # that in which the ladder is smooth

    def entropy(x: Array, degree: int = 3) -> float:
        pressures, energies = x[: len(isotherm)], x[len(isotherm) :] * (not fluid.athermal)
        return integrate_entropy(densities, pressures, temperatures, energies, power, degree)

    value = entropy(values)
    shifts = [entropy(values + step) - value for step in np.diag(errors)]
    # The hot corner's pressure and energy come from one run, so their errors add linearly at worst.
    corner = abs(shifts.pop(len(isotherm) - 1)) + abs(shifts.pop(len(isotherm) - 1))
    quadrature = entropy(values, degree=2) - value
    correction = fluid.neglected_entropy(end.point, end.settings.cutoff)
    shortfall = max(reading.shortfall for reading in readings)
    return Measured(value + correction, math.hypot(*shifts, corner, quadrature), shortfall)


def thermodynamic_factor(state: State, sample_of: Open) -> Measured:
    """Γ = ∂(P/kT)/∂n = 1/S(0), by a central difference with the potential held."""
    nodes = [sample_of(request) for request in slope_pair(state)]
    span = nodes[1].request.density - nodes[0].request.density
    low, high = (_excess_pressure(node).times(node.request.density / span) for node in nodes)
    value = 1 + high.value - low.value + sum(map(_mean_field, nodes))
    return Measured(value, math.hypot(low.error, high.error), max(low.shortfall, high.shortfall))


def thermodynamics(state: State, sample_of: Open) -> tuple[dict[str, Any], list[str]]:
    """Each value with its source and any equation of state's, and the doubts about them."""
    row: dict[str, Any] = {}
    doubts = []
    reference = state.fluid.reference(state.density, state.temperature)
    for simulate in (excess_entropy, thermodynamic_factor):
        name = simulate.__name__
        if reference and reference[0].in_range(*reference[1:]) and not state.fluid.refusal(name):
            value = float(getattr(reference[0], name)(*reference[1:]))
            row |= {name: value, f"{name}_eos": value, f"{name}_source": reference[0].name}
        if state.simulates(name):
            measured = simulate(state, sample_of)
            row |= {**columns({name: measured}), f"{name}_source": "simulation"}
            if measured.shortfall > _UNSETTLED:
                doubts.append(f"a run behind {name} has not settled; it may have changed phase")
    return row, doubts
