import json
import shutil
import subprocess
from pathlib import Path

import pytest
from studies import PROGRAMS, load_study, measure_states, write_study

from kuboflow._core.errors import RunError
from kuboflow._md import output
from kuboflow._md.engine import open_engine
from kuboflow._properties.measure import measure
from kuboflow._store.run import StoredRun
from kuboflow._workflow.simulate import simulate

FORMATS = Path(__file__).parent / "formats"


@pytest.fixture(params=sorted(FORMATS.iterdir()), ids=lambda path: path.name)
def stored(request, tmp_path):
    """A results folder as each released format wrote it."""
    return shutil.copytree(request.param, tmp_path / "results")


def test_released_formats_open_and_extend(stored):
    (state,) = load_study(stored / "study.yaml").states
    expected = json.loads((stored / "expected.json").read_text())
    row = measure(state, {state.run().id: 2}, stored)["transport"]
    assert {name: row[name] for name in expected} == pytest.approx(expected, rel=1e-6)
    with open_engine() as engine:
        assert simulate(state, stored, engine)["rounds"][state.run().id] > 2
    assert len(list(stored.glob("runs/*"))) == 1


@pytest.mark.parametrize(
    "pattern", ["run.json", "pair.table", "produce.inc", "checkpoint-1-*", "segment-2-0001.npz"]
)
@pytest.mark.parametrize("harm", ["cut", "flip"])
def test_damage_is_named(stored, pattern, harm):
    (state,) = load_study(stored / "study.yaml").states
    (victim,) = stored.glob(f"runs/*/{pattern}")
    content = bytearray(victim.read_bytes())
    content[len(content) // 2] ^= 1
    victim.write_bytes(content if harm == "flip" else content[: len(content) // 3])
    with open_engine() as engine:
        assert f"{victim.name} is damaged" in simulate(state, stored, engine)["failure"]


def test_a_later_format_is_refused(stored):
    (header,) = stored.glob("runs/*/run.json")
    header.write_text(json.dumps({"format": 999}))
    with pytest.raises(RunError, match="Upgrade kuboflow"):
        StoredRun(header.parent).verify_inputs()


def test_stock_lammps_reproduces_a_run_from_its_deck(tmp_path):
    states = [{"density": 1000, "temperature": 3000}]
    measure_states(tmp_path, states=states, lammps={"pair_kernel": "off"})
    (folder,) = tmp_path.glob("runs/*")
    subprocess.run(
        [PROGRAMS / "lmp", "-in", "in.lammps"], cwd=folder, check=True, capture_output=True
    )
    checkpoints = list(folder.glob("checkpoint-*"))
    assert len(checkpoints) == 2
    for path in checkpoints:
        assert (folder / "replay" / path.name).read_bytes() == path.read_bytes()

    # On a full disk LAMMPS cuts its files short and says nothing.
    readers = {
        "output-1-0001.bin": lambda path: output.read_dump(path, 257),
        "output-1-0001.flux": lambda path: output.read_columns(path, 512),
        "checkpoint-1-0001.data": lambda path: output.read_checkpoint(path, 72),
    }
    for name, read in readers.items():
        path = folder / "replay" / name
        read(path)
        path.write_bytes(path.read_bytes()[:-5])
        with pytest.raises(OSError, match="could not write"):
            read(path)


def test_the_seed_names_another_run(tmp_path):
    first, second = (load_study(write_study(tmp_path, seed=seed)).states[0] for seed in (1, 2))
    assert first.run().id != second.run().id
