import pytest

from tests.installs.environments import ROOT, uv
from tests.processes import Server


@pytest.fixture(scope="session")
def light_wheel(tmp_path_factory):
    """uv builds the sdist, and then the wheel from that."""
    folder = tmp_path_factory.mktemp("light")
    uv("build", "--out-dir", folder, ROOT / "clients/python")
    return next(folder.glob("*.whl"))


@pytest.fixture(scope="session")
def full_wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("full")
    uv("build", "--wheel", "--out-dir", folder, ROOT)
    return next(folder.glob("*.whl"))


@pytest.fixture(scope="session")
def server():
    with Server("--workers", "1") as running:
        yield running
