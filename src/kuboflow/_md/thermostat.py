"""The total energy that puts a constant-energy run at the temperature asked for."""

import numpy as np

from kuboflow._fluids.base import Point
from kuboflow._md.store import StoredRun


def kinetic_temperature_ratio(run: StoredRun, point: Point) -> float:
    """Kinetic over true temperature under velocity Verlet: 1 - (ω_E Δt)²/6.

    This follows from the integrator's shadow Hamiltonian, with ω_E² = ⟨K²⟩/(3 m kT).
    """
    square_force = np.mean([record["square_force"] for record in run.equilibrations()])
    return float(1 - square_force / (3 * point.mass * point.kT) * run.settings.timestep**2 / 6)


def canonical_samples(run: StoredRun, point: Point) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Total energy, kinetic temperature and virial pressure of the equilibrations, end to end."""
    potential, temperature, virial = (
        np.concatenate([record[key] for record in run.equilibrations()]).astype(float)
        for key in ("potential_energy", "temperature", "virial_pressure")
    )
    kinetic = 1.5 * (run.settings.atoms - 1) * point.kT * temperature / point.temperature
    return potential + kinetic, temperature, virial


def starting_energy(run: StoredRun, point: Point, segment: int) -> float:
    """All earlier segments correct the canonical mean, so the offset falls as the run grows."""
    energy, temperature, _ = canonical_samples(run, point)
    # The heat capacity from the fluctuations, kept between those of an ideal gas and of a melt.
    per_atom = np.clip(energy.var() / point.kT**2 / run.settings.atoms, 1.5, 4.0)
    capacity = per_atom * run.settings.atoms * point.kT / point.temperature
    if segment > 1:
        energy, temperature = (
            run.stack(segment - 1, key) for key in ("start_energy", "temperature")
        )
    wanted = point.temperature * kinetic_temperature_ratio(run, point)
    return float(energy.mean() + capacity * (wanted - temperature.mean()))
