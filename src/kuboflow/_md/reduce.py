"""What LAMMPS wrote during one segment, reduced to the little that is kept. LAMMPS units."""

from pathlib import Path

import numpy as np

from kuboflow._fluids.base import Array
from kuboflow._md.decks import FRICTION_BINS
from kuboflow._md.output import read_columns, read_dump
from kuboflow._md.protocol import FRAMES, Settings
from kuboflow._md.store import Record
from kuboflow._measure import structure
from kuboflow._measure.diffusion import mean_squared_displacement, velocity_autocorrelation

RDF_ROUNDS = 3  # g(r) converges long before any transport coefficient
VELOCITY_LAGS = 64
FORCE_LAGS = 160


def _packed(name: str, series: Array) -> Record:
    """Half precision adds noise of 10⁻⁷ of the variance, and halves the store."""
    scale = float(np.abs(series).max()) or 1.0
    return {name: (series / scale).astype(np.float16), f"{name}_scale": scale}


def shear_components(tensor: Array) -> Array:
    """The five independent shear series of a tensor given as xx, yy, zz, xy, xz, yz."""
    xx, yy, zz, xy, xz, yz = tensor
    return np.array([xy, xz, yz, (xx - yy) / 2, (xx + yy - 2 * zz) / np.sqrt(12)])


def _by_species(values: Array, settings: Settings) -> list[Array]:
    return np.split(values, np.cumsum(settings.counts)[:-1], axis=1)


def equilibration(prefix: Path, settings: Settings) -> Record:
    rows = settings.equilibration_steps // max(2, settings.block_steps // 4)
    samples = read_columns(prefix.with_suffix(".thermo"), rows)
    # The first quarter still relaxes from the melt.
    potential, temperature, virial, square_force = samples[:, rows // 4 :]
    return {
        "potential_energy": potential,
        "temperature": temperature.astype(np.float32),
        "virial_pressure": virial.astype(np.float32),
        "square_force": float(square_force.mean()),
    }


def _stress(blocks: Array, instant: Array) -> Record:
    total, potential = blocks[:6], blocks[6:]
    pressure = total[:3].mean(axis=0)
    return {
        **_packed("shear", shear_components(total)),
        **_packed("kinetic", shear_components(total - potential)),
        **_packed("pressure", (pressure - pressure.mean())[None]),
        "mean_pressure": float(pressure.mean()),
        "shear_variance": float(np.mean(shear_components(instant) ** 2)),
    }


def _motion(prefix: Path, settings: Settings, segment: int) -> Record:
    positions = read_dump(prefix.with_suffix(".bin"), FRAMES + 1)
    interval = settings.frame_steps * settings.timestep
    species = _by_species(positions, settings)
    wrapped = positions[4::4] / settings.box_length % 1
    record = {
        "vacf": np.array([velocity_autocorrelation(x, interval, VELOCITY_LAGS) for x in species]),
        "msd": np.array([mean_squared_displacement(x) for x in species]),
        "bragg_peak": structure.strongest_bragg_peak(wrapped[-1]),
        "longest_wave": structure.longest_wave(wrapped[::4]),
        "void_fraction": structure.void_fraction(wrapped[::8]),
    }
    if segment <= RDF_ROUNDS:
        record["rdf"] = structure.radial_distribution(wrapped).astype(np.float32)
    return record


def _force_correlation(forces: Array) -> Array:
    """⟨K(0)·K(t)⟩ at every step, over atoms and origins, from (steps, atoms, 3)."""
    steps = len(forces)
    power = sum(
        np.sum(np.abs(np.fft.rfft(chunk, steps + FORCE_LAGS, axis=0)) ** 2, axis=(1, 2))
        for chunk in np.array_split(forces, -(-forces.shape[1] // 64), axis=1)
    )
    sums = np.fft.irfft(power, steps + FORCE_LAGS)[:FORCE_LAGS]
    return sums / (steps - np.arange(FORCE_LAGS)) / forces.shape[1]


def _friction(prefix: Path, settings: Settings) -> Record:
    whole = read_dump(prefix.with_suffix(".bin"), settings.segment_steps + 1)[..., :3]
    parts = [whole]
    if len(settings.counts) > 1:
        like = read_dump(prefix.with_suffix(".like.bin"), settings.segment_steps + 1)
        parts += [like, whole - like]
    correlations = [[_force_correlation(x) for x in _by_species(part, settings)] for part in parts]
    columns = read_columns(prefix.with_suffix(".rdf"), FRICTION_BINS, skip=1)
    return {"force_correlation": np.array(correlations), "rdf": columns[1::2].astype(np.float32)}


def production(prefix: Path, kind: str, settings: Settings, segment: int) -> Record:
    every = 8 if kind == "friction" else settings.frame_steps
    samples = read_columns(prefix.with_suffix(".thermo"), settings.segment_steps // every)
    potential, kinetic, temperature = samples[:3]
    energy = potential + kinetic
    record: Record = {
        "temperature": float(temperature.mean()),
        "potential_energy": float(potential.mean()),
        "energy": float(energy.mean()),
        "energy_change": float(np.polyfit(np.linspace(0, 1, len(energy)), energy, 1)[0]),
    }
    if kind == "friction":
        return record | _friction(prefix, settings)
    record |= _motion(prefix, settings, segment)
    blocks = read_columns(
        prefix.with_suffix(".flux"), settings.segment_steps // settings.block_steps
    )
    return record | (
        _packed("heat_flux", blocks) if kind == "heat" else _stress(blocks, samples[3:])
    )
