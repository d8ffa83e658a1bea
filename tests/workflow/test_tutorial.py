import os
import re
import subprocess

from studies import PROGRAMS, ROOT, transport


def test_the_tutorial_as_written(tmp_path):
    environment = os.environ | {"PATH": f"{PROGRAMS}{os.pathsep}{os.environ['PATH']}"}
    page = (ROOT / "docs/tutorial.md").read_text()
    for language, block in re.findall(r"```(\w+)\n(.*?)```", page, re.DOTALL):
        if language == "sh":
            done = subprocess.run(
                ["bash", "-ec", block],
                cwd=tmp_path,
                env=environment,
                capture_output=True,
                text=True,
            )
            assert done.returncode == 0, done.stderr
        else:
            (tmp_path / block.split()[1]).write_text(block)

    table = transport(tmp_path / "results", "copper")
    assert list(table.status) == ["ok"] * 4
    # Measured copper has about 3.5 mPa s at 1450 K; an EAM potential is good to a third.
    assert 2.3e-3 < table.viscosity[0] < 4.7e-3
    assert table.viscosity[3] < table.viscosity[0]
    assert "kaptay" in (tmp_path / "results/copper/tables/fits.csv").read_text()
    assert "kaptay" in done.stdout.lower()
