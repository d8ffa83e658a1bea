"""What a run's equilibration says of its canonical ensemble, in LAMMPS units."""

import numpy as np

from kuboflow._store.run import StoredRun
from kuboflow._system.point import Point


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
    kinetic = run.freedom / 2 * point.kT * temperature / point.temperature
    return potential + kinetic, temperature, virial
