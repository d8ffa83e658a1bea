"""Whether the cutoff or the time decides where a heated bcc crystal of sodium melts at 1800 kg/m³.

python benchmarks/melting.py    # results/melting.csv; about fifteen minutes

The paper cuts a large box at half, and holds each temperature for 22 ps. Here four crystals of 2000
atoms get its 3.7 ps under the thermostat, and then two segments.
"""

import tempfile
from itertools import product
from pathlib import Path

from common import report
from long_runs import Run

TEMPERATURES, CUTOFFS = [725, 750, 775], ["9.7 angstrom", "half-box"]
REPLICAS, SEGMENTS, ATOMS = 4, 2, 2000
MOBILE = 0.01  # Rosenfeld's D*; the liquid has 0.03


def heat(cutoff, temperature):
    protocol = {"start": "bcc", "atoms": ATOMS, "equilibration": "3.7 ps", "cutoff": cutoff}
    state = {"density": 1800, "temperature": temperature}
    run = Run("sodium", state, REPLICAS * SEGMENTS, protocol=protocol)
    with tempfile.TemporaryDirectory() as folder:
        run.simulate(Path(folder))
        sample = run.sample(Path(folder))
        molten = (sample.mobility.reshape(REPLICAS, -1) > MOBILE).sum(axis=0)
    return {
        "cutoff_angstrom": sample.settings.cutoff,
        "temperature": temperature,
        "segment_ps": 1e12 * sample.settings.segment_steps * sample.timestep,
        "crystals": REPLICAS,
        "molten_in_first_segment": int(molten[0]),
        "molten_in_second_segment": int(molten[1]),
    }


if __name__ == "__main__":
    report("melting", [heat(*case) for case in product(CUTOFFS, TEMPERATURES)])
