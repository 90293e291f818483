import pytest

from tests.process import Process


@pytest.fixture(scope="session")
def served(tmp_path_factory):
    with Process(tmp_path_factory.mktemp("served"), flags=["--allow-reset"]) as process:
        yield process


@pytest.fixture
def exchange(served):
    """The real process, reset to 10:00 with PKO's book empty."""
    served.post("/api/reset")
    return served
