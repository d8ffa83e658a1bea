"""`surface_precision` on real MD: its cost, and how many independent states its 95% bands hold.

python -m benchmarks.workflow.surface_real FOLDER [GRID ...]    # results/surface_real.csv

Each grid takes up to a core-hour, and goes on where it was stopped. Sodium is judged by the
published grid, and the others by a second study with other seeds, between their states. The doubt
about the size correction is the same on both sides, so the comparison leaves it out.

The cost is CPU time, relative to these same runs if each had just reached the surface's precision.
"""

import sys

import numpy as np

import kuboflow as kf
from benchmarks import ROOT, report
from kuboflow._fit.derived import size_doubt
from kuboflow._properties.shared.sample import Measured

COEFFICIENTS = ("viscosity", "diffusion")


def run(name, fluid, states, **keys):
    return kf.run({"name": name, "fluid": fluid, "states": states, **keys}, sys.argv[1])


def sodium():
    published = kf.open_results(ROOT / "results/published/sodium").transport
    grid = published.query("fluid == 'sodium' and status == 'ok' and label == ''")
    grid = grid[(grid.temperature > 700) | (grid.density < 1600)]  # The supercooled ones have 3%.
    states = [
        {"temperature": x.temperature} | ({"line": x.line} if x.line else {"density": x.density})
        for x in grid.itertuples()
    ]
    return run("sodium", "sodium", states, seed=32, surface_precision=0.01), grid


def judged_between(fluid, precision, axes, **held):
    def between(values):
        return np.sqrt(np.multiply(values[1:], values[:-1])).round(3).tolist()

    fresh = run(fluid, fluid, [axes | held], seed=32, surface_precision=precision)
    others = {name: between(values) for name, values in axes.items()}
    return fresh, run(f"{fluid}-between", fluid, [others | held], precision=precision).transport


GRIDS = {
    "sodium": sodium,
    "lennard-jones": lambda: judged_between(
        "lennard-jones",
        0.02,
        {"density": [0.6, 0.68, 0.76, 0.84, 0.92], "temperature": [1.5, 1.9, 2.4, 3.1, 4, 5]},
    ),
    "propane": lambda: judged_between(
        "propane", 0.03, {"temperature": list(range(200, 321, 15))}, pressure="10 MPa"
    ),
}


def cost(results):
    table, precision = results.transport, results.provenance["surface_precision"]
    needed = [
        [
            Measured(value, error, theory=value * doubt).length_needed(precision)
            for value, error, doubt in zip(
                table[name], table[f"{name}_err"], size_doubt(table, name), strict=True
            )
        ]
        for name in COEFFICIENTS
    ]
    spent = results.runs.cpu_seconds
    return float(spent.sum() / (spent * np.max(needed, axis=0)).sum())


def rows(grid, fresh, judges):
    for name in (*COEFFICIENTS, *["density"] * ("density_err" in judges)):
        surface = fresh.surface(name)
        points = judges[surface.variables].to_numpy(float)
        logarithm, own, _ = surface._surface.evaluate.parts(points)
        noise = (judges[f"{name}_err"] / judges[name]) ** 2 - size_doubt(judges, name) ** 2
        off = np.log(judges[name]) - logarithm
        misses, summary = off / np.sqrt(own**2 + noise), surface._surface.summary()
        yield {
            "grid": grid, "property": name, "states": len(fresh.transport), "cost": cost(fresh),
            "core_minutes": fresh.provenance["cpu_seconds"] / 60,
            "median_error": float(summary["median_error"]),
            "largest_error": float(summary["largest_error"]), "judges": len(judges),
            "held": int((abs(misses) < 1.96).sum()), "rms_miss": float(np.sqrt(np.mean(misses**2))),
            "mean_off_percent": float(100 * off.mean()),
        }  # fmt: skip


for grid in sys.argv[2:] or GRIDS:
    report("surface_real", [*rows(grid, *GRIDS[grid]())], by="grid")
