"""The estimator's two priors on real stress series of liquids near freezing.

python benchmarks/box_prior.py [RESULTS]    # results/box_prior.csv; after `make published`
"""

import sys
from pathlib import Path

import numpy as np
from common import HERE, report

from kuboflow._stats.green_kubo import integrate
from kuboflow._stats.running import running_integral
from kuboflow._store.run import StoredRun

results = Path(sys.argv[1]) if sys.argv[1:] else HERE.parent / "results/published"
found = {False: [], True: []}
for folder in sorted(results.glob("runs/transport-*")):
    run = StoredRun(folder)
    settings = run.settings
    rounds = min(run.last_segment(replica + 1) for replica in range(settings.replicas))
    if rounds * settings.replicas < 20:
        continue
    squares = run.stack(rounds, "msd").mean(axis=(0, 1))
    spacing = settings.box_length / settings.atoms ** (1 / 3)
    if (squares[-1] - squares[-5]) / (6 * 24 * spacing**2) > 0.08:  # the reduced D
        continue
    series = run.series(rounds, "shear")
    plateau = running_integral(series, 1, 48)[1][:, 32:].mean()  # from 4 to 6 unit times
    for box, rows in found.items():
        whole = integrate(series, 1, periodic_box=box)
        quarters = [integrate(part, 1, periodic_box=box) for part in np.split(series, 4, axis=1)]
        values, errors = np.array([(part.value, part.error) for part in quarters]).T
        variances = values.var(ddof=1) / np.mean(errors**2)
        rows.append((whole.value / plateau - 1, whole.error / plateau, variances))

table = []
for box, rows in found.items():
    bias, error, variances = np.array(rows).T
    table.append({
        "box_prior": box,
        "runs": len(rows),
        "bias": bias.mean(),
        "bias_err": bias.std(ddof=1) / len(rows) ** 0.5,
        "relative_error": error.mean(),
        "scatter_over_error": variances.mean() ** 0.5,
    })  # fmt: skip
report("box_prior", table)
