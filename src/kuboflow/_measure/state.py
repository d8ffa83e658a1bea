"""Everything that the tables say about one state, from its stored runs."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from kuboflow._fluids.dilute import dilute_columns
from kuboflow._md.simulation import LOG
from kuboflow._md.store import StoredRun
from kuboflow._measure import curves, friction, health, structure, transport
from kuboflow._measure.diffusion import mean_and_error
from kuboflow._measure.sample import Measured, Sample, columns
from kuboflow._measure.thermodynamics import thermodynamics
from kuboflow._study.state import RunRequest, State

Row = dict[str, Any]


def _provenance(sample: Sample) -> Row:
    run = sample.run
    records = run.equilibrations() + run.production(sample.rounds)
    checksums = run.header["checksums"]
    potential = next((name for name in checksums if not name.endswith(".inc")), "interaction.inc")
    return {
        "kind": sample.request.kind,
        "format": run.header["format"],
        "kuboflow": run.header["kuboflow"],
        "lammps": sorted({record["lammps"] for record in records}),
        "seeds": sample.settings.seeds,
        "deck": f"runs/{run.folder.name}/in.lammps",
        "potential_checksum": checksums[potential],
        "segments": sample.rounds,
        "cpu_seconds": round(sum(record["seconds"] for record in records), 2),
    }


def _protocol(sample: Sample) -> Row:
    settings = sample.settings
    return {
        "atoms": settings.atoms,
        "box_length": sample.box_length,
        "cutoff": settings.cutoff * sample.units.length,
        "timestep": sample.timestep,
        "replicas": settings.replicas,
        "simulated_time": settings.replicas
        * sample.rounds
        * settings.segment_steps
        * sample.timestep,
        **columns({"temperature_measured": Measured(*health.temperature(sample))}),
        "energy_drift": health.drift(sample),
        "log": f"runs/{sample.run.folder.name}/{LOG}",
    }


def _equilibrium(sample: Sample) -> Row:
    """What follows from g(r), the mean energy and the pair potential."""
    fluid, point = sample.fluid, sample.point
    r, each = curves.radial_distributions(sample)
    g = each.mean(axis=0)
    onset, peak = structure.landmarks(r, g)
    entropies = structure.pair_entropy(r, each, sample.number_density)
    entropy = float(structure.pair_entropy(r, g, sample.number_density))
    integral, at_origin = fluid.neglected(point, sample.settings.cutoff)
    energy = sample.stack("potential_energy") / sample.settings.atoms
    energy += (point.number_density * integral - at_origin) / 2
    row = {"rdf_onset": onset, "rdf_peak": peak}
    row |= columns(
        {"potential_energy": sample.at_temperature(Measured(*mean_and_error(energy / point.kT)), 1)}
    )
    if len(sample.fractions) > 1:
        return row
    row |= columns(
        {"pair_entropy": sample.at_temperature(Measured(entropy, mean_and_error(entropies)[1]), 1)}
    )
    return row | dilute_columns(fluid, point, sample.potential(), sample.settings.cutoff)


class _Measurement:
    def __init__(self, state: State, rounds: dict[str, int], results: Path) -> None:
        self.state, self.rounds, self.results = state, rounds, results
        self.samples: dict[str, Sample] = {}
        self.main = self.sample(state.run())
        self.notes: list[str] = []
        self.doubts: list[str] = []
        self.faults: dict[str, str] = {}
        r, g = curves.radial_distributions(self.main)
        self.curves: dict[str, list[curves.Curve]] = {
            "rdf": [{"r": r, "g": g.mean(axis=0)}],
            "msd": [curves.mean_squared_displacement(self.main)],
            "running_integral": [],
        }
        if state.fluid.pairwise and len(state.fluid.species) == 1:
            self.curves["potential"] = [curves.potential(self.main)]

    def sample(self, request: RunRequest) -> Sample:
        if request.id not in self.samples:
            run = StoredRun(self.results / "runs" / request.id)
            run.verify_inputs()
            self.samples[request.id] = Sample(request, run, self.rounds[request.id])
        return self.samples[request.id]

    def coefficients(self) -> dict[str, Measured]:
        state, main = self.state, self.main
        values: dict[str, Measured] = {}
        for name in ("viscosity", "bulk_viscosity", "conductivity"):
            if name == "viscosity" or name in state.properties:
                sample = self.sample(state.run(transport.RUN_KINDS[name]))
                values[name], window = transport.collective(sample, name)
                self.curves["running_integral"].append(curves.running(sample, name, window))
                if name == "viscosity" and "friction" in state.properties:
                    self.curves["complex_viscosity"] = [curves.viscosity_spectrum(main, window)]
        self.curves["running_integral"].append(curves.running_diffusion(main))
        viscosity, box = values["viscosity"], transport.box_diffusion(main)
        slope = transport.displacement_diffusion(main, box, viscosity)
        if abs(slope.value - box.value) > max(
            4 * math.hypot(slope.error, box.error), 0.02 * box.value
        ):
            self.notes.append(
                f"D from the displacement differs by {slope.value / box.value - 1:+.1%}"
            )
        values |= transport.viscosity_parts(main, viscosity)
        values |= {"diffusion_box": box, "diffusion_vacf": box, "diffusion_msd": slope}
        values["diffusion"] = transport.size_corrected(main, box, viscosity)
        if "friction" in state.properties:
            values["friction"] = friction.friction(self.sample(state.run("friction")))
        flow = main.number_density * main.spacing * main.speed
        scales = {
            "diffusion": main.spacing * main.speed,
            "viscosity": flow * state.fluid.particle_mass,
            "conductivity": flow * main.units.boltzmann,
        }
        return values | {
            f"{n}_reduced": values[n].times(1 / s) for n, s in scales.items() if n in values
        }

    def judge(self, values: dict[str, Measured]) -> dict[str, Measured]:
        """Record what falls short, and drop doubtful values that no status would vouch for."""
        for name in filter(values.__contains__, transport.RUN_KINDS):
            measured, needed = values[name], values[name].length_needed(self.state.precision)
            if name not in self.state.properties:
                if measured.shortfall > 1:
                    values = {key: v for key, v in values.items() if not key.startswith(name)}
            elif needed > 1:
                more = (
                    f"about {needed:.2g} times this run"
                    if math.isfinite(needed)
                    else "a longer run"
                )
                limit = "duration" if "duration" in self.state.overrides else "budget"
                self.doubts.append(f"{name} needs {more}; raise `{limit}`")
        for sample in self.samples.values():
            self.faults = health.faults(sample) | self.faults
        self.doubts += self.faults.values()
        return values

    def species(self, viscosity: Measured, row: Row) -> list[Row]:
        main, state = self.main, self.state
        names = [name for name, _, _ in state.fluid.species]
        names = names if len(set(names)) == len(names) else [f"{names[0]}-1", f"{names[1]}-2"]
        rows = []
        for index, (_, _, mass) in enumerate(state.fluid.species):
            box = transport.box_diffusion(main, index)
            values = {
                "diffusion": transport.size_corrected(main, box, viscosity),
                "diffusion_box": box,
            }
            rows.append(
                {"species": names[index], "fraction": main.fractions[index], "mass": mass}
                | columns(values)
            )
        if "friction" not in state.properties:
            return rows
        sample = self.sample(state.run("friction"))
        self.curves["force_autocorrelation"] = curves.force_autocorrelations(sample, names)
        factor = Measured(row["thermodynamic_factor"], row.get("thermodynamic_factor_err", 0.0))
        return [
            a | b for a, b in zip(rows, friction.species_rows(sample, main, factor), strict=True)
        ]

    def phase(self) -> tuple[str, str]:
        """Any of the state's dynamical runs may be the one that froze."""
        kinds = dict.fromkeys(["transport", *transport.RUN_KINDS.values()])
        requests = [self.state.run(kind) for kind in kinds if kind != "friction"]
        verdicts = (health.phase(self.sample(r)) for r in requests if r.id in self.rounds)
        return next((verdict for verdict in verdicts if verdict[0]), ("", ""))


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_plain(item) for item in value]
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value


def measure(state: State, rounds: dict[str, int], results: Path) -> Row:
    """`rounds` says how much of each run to use, by its id."""
    work = _Measurement(state, rounds, results)
    status, evidence = work.phase()
    row: Row = {}
    species: list[Row] = []
    if not status:
        values = work.coefficients()
        row = columns(work.judge(values)) | _equilibrium(work.main)
        derived, doubts = thermodynamics(state, work.sample)
        row |= derived
        work.doubts += doubts
        if len(state.fluid.species) > 1 or "friction" in state.properties:
            species = work.species(values["viscosity"], row)
        status = "unconverged" if work.doubts else "ok"
        evidence = health.caution(work.main)
        if state.fluid.metal and "conductivity" in state.properties:
            work.notes.append("conductivity is ionic only; electrons carry most of a metal's heat")
    notes = dict.fromkeys(filter(None, [*work.doubts, evidence, *work.notes]))
    fault = " and ".join(sorted(work.faults))
    return _plain({
        "transport": {"status": status, "note": "; ".join(notes), **row, "fault": fault},
        "protocol": _protocol(work.main),
        "species": species,
        "curves": work.curves,
        "runs": {name: _provenance(sample) for name, sample in work.samples.items()},
    })  # fmt: skip
