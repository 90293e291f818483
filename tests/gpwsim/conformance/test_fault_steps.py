import pytest

from gpwsim.conformance.steps import faults
from gpwsim.errors import UserError
from marketdata.books import Book

FILL = "logon BUYER\nbuy B1 10 at 100\n{}\nsell S1 10 at 100\nexpect SELLER 39=2\n"


@pytest.mark.parametrize(
    ("lines", "problem"),
    [
        (FILL.format("") + "quiet BUYER", "does not expect"),
        (FILL.format("") + "expect BUYER 10=<wrong>", "another message"),
        (FILL.format("fault BUYER corrupt") + "expect BUYER 39=2", "wrong CheckSum"),
        (FILL.format("fault BUYER duplicate") + "expect BUYER 39=2", "does not expect"),
    ],
)
def test_a_scenario_must_say_what_a_fault_did(play_text, lines, problem):
    assert problem in play_text(lines).failure.problem


def test_a_subscriber_that_misses_a_cancel_does_not_agree(play_text, monkeypatch):
    monkeypatch.setattr(faults, "PATIENCE_SECONDS", 0.3)
    monkeypatch.setattr(Book, "_resize", lambda *_: None)
    failure = play_text("buy B1 10 at 99\nsubscribe\ncancel B1\nfeed agrees").failure
    assert [row[:3] for row in failure.rows if not row.agrees] == [("bids", "", "10 at 99.00 in 1")]


@pytest.mark.parametrize(
    ("line", "problem"),
    [
        ("fault BUYER skip", "needs a `logon BUYER`"),
        ("fault BUYER melt", "'melt' is not a fault"),
        ("fault BUYER delay", "needs seconds"),
        ("fault feed loss probability=2", "probability"),
        ("fault feed loss lane=A", "'lane' is not a key"),
        ("feed agrees", "needs a `subscribe`"),
    ],
)
def test_a_wrong_fault_is_reported_with_its_line(play_text, line, problem):
    with pytest.raises(UserError, match=f"own.scenario:3: .*{problem}"):
        play_text(line)
