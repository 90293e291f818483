import pytest
from structlog.testing import capture_logs

from gpwsim.conformance.own_exchange import own_exchange
from gpwsim.conformance.reader import read_file
from gpwsim.conformance.runner import play


@pytest.fixture(scope="module")
def target():
    with capture_logs(), own_exchange() as target:
        yield target


@pytest.fixture
def play_text(target, tmp_path):
    """Plays the lines as one scenario on PKO. The first of them is line 3 of its file."""

    def play_text(lines):
        path = tmp_path / "own.scenario"
        path.write_text(f"instrument PKO wig20 100.00\nscenario Own\n{lines}\n")
        return play(read_file(path)[0], target, "4.4")

    return play_text
