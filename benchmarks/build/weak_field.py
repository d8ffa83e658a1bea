"""The conductivity and transference numbers of the strongest brine, from its drift in a field.

python -m benchmarks.build.weak_field FOLDER [PICOSECONDS]  # weak_field.csv; half a core-hour

It follows `liquids FOLDER brine`, starts from that study's last configuration, and shares only its
forces. The field pulls on whole charges, and on the ions alone. It is 0.01 V/Å, or 0.4 kT per Å.
"""

import math
import sys
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import studies

import kuboflow
from benchmarks import report
from kuboflow._core.units import ELECTRON_VOLT, UNIT_SYSTEMS
from kuboflow._engines.decks import Writer
from kuboflow._engines.engine import Job, open_engine
from kuboflow._engines.site import Site
from kuboflow._sampling.setup import prepare
from kuboflow._sampling.setup.trial import Trial
from kuboflow._stats.motion import mean_and_error
from kuboflow._store.run import StoredRun
from kuboflow._system.stage import Stage

FIELD, TIMESTEP, BLOCKS = 1e8, 2, 40  # V/m and fs
GROUPS = {"water": "1 2", "Na": "3", "Cl": "4"}  # and their atom types


def drifts(request, stored, picoseconds):
    """Each species' velocity along the field in each block, in m/s; and the ion pairs in a m³."""
    real, settings, bath = UNIT_SYSTEMS["real"], stored.settings, request.temperature
    pull = ELECTRON_VOLT * FIELD * real.length / real.energy
    steps = round(1000 * picoseconds / TIMESTEP / BLOCKS)
    centres = " ".join(f"$(xcm({name},x))" for name in GROUPS)
    lines = [f"group {name} type {types}" for name, types in GROUPS.items()]
    lines += [f"fix plus Na addforce {pull} 0 0", f"fix minus Cl addforce {-pull} 0 0"]
    lines += [f"fix bath all temp/csvr {bath} {bath} 1000 31"]
    lines += [f'fix places all print {steps} "{centres}" file places screen no']
    lines += ["fix rest all momentum 1000 linear 1 1 1", ""]
    stage = Stage("Drift in a field", "energy", steps * (BLOCKS + 1), TIMESTEP)
    script = Writer(request, settings).script("start.data", [stage])
    text = script.stages[0][1].replace("\nrun ", "\n" + "\n".join(lines) + "run ")
    script = replace(script, stages=((stage, text + "unfix places\n"),))
    start = {"start.data": max(stored.folder.glob("checkpoint-1-*.data")).read_bytes()}
    inputs = prepare.inputs(request, settings) | start | {"in": str(script).encode()}
    with open_engine(Site()) as engine, closing(Trial(request, inputs, engine)) as trial:
        engine.run(Job(trial.folder, "in", "log", request, settings, script))
        places = np.loadtxt(trial.folder / "places")[-BLOCKS - 1 :]
    pairs = settings.counts[-1] / (settings.box_length * real.length) ** 3
    return np.diff(places, axis=0) * real.length / (steps * TIMESTEP * real.time), pairs


def main(folder, picoseconds=8000):
    folder = Path(folder)
    results = kuboflow.open_results(folder / "results" / "brine")
    state, run = results.transport.iloc[-1], results.runs.iloc[-1]
    sodium = results.species.query("state == @state.state and species == 'Na'").iloc[0]
    request = studies.load_study(folder / "brine" / "study.yaml").states[-1].at(state.density).run()
    stored = StoredRun.named(folder / "results", Path(run.log).parent.name)
    velocities, pairs = drifts(request, stored, float(picoseconds))
    water, plus, minus = velocities.T
    apart = (plus - minus).mean()
    found = {"ionic_conductivity": mean_and_error(ELECTRON_VOLT * pairs * (plus - minus) / FIELD)}
    for name, own in (("transference_number", plus), ("transference_number_solvent", plus - water)):
        share = own.mean() / apart
        found[name] = share, mean_and_error(own - share * (plus - minus))[1] / apart
    rows = []
    for name, (value, error) in found.items():
        ours = state if name in state else sodium
        known, own = (float(ours.get(name + end, math.nan)) for end in ("", "_err"))
        rows.append({
            "fluid": state.fluid, "quantity": name, "picoseconds": float(picoseconds),
            "in_field": float(value), "in_field_error": float(error), "green_kubo": known,
            "green_kubo_error": own, "in_errors": float(value - known) / math.hypot(error, own),
        })  # fmt: skip
    report("weak_field", rows)


if __name__ == "__main__":
    main(*sys.argv[1:])
