import shutil

import pytest
from studies import kuboflow, write_study


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    """The tiny study, run once. Tests must not change it."""
    folder = tmp_path_factory.mktemp("finished")
    write_study(folder)
    kuboflow(folder, "run", "study.yaml", "--cores", 2)
    return folder


@pytest.fixture
def copy(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "copy")
