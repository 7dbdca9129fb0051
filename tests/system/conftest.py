import pytest

from tests.processes import Server


@pytest.fixture(scope="package")
def server():
    with Server() as running:
        yield running
