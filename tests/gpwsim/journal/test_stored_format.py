"""Every release must open `format-1/`. `stored.py` says what happened in it."""

import shutil

import pytest

from gpwsim.errors import UserError
from gpwsim.journal.directory import DataDirectory
from gpwsim.journal.recovery import read_turns
from tests.gpwsim.journal.stored import FOLDER, MARKET
from tests.rig import Rig, pick

EVENTS = """Accepted Rejected Modified Activated Converted Removed ChangeRefused QuoteAnswered
QuoteRequested DecisionRefused Shown Reduced Withdrawn Traded PhaseChanged CollarsChanged
TheoreticalChanged QuoteChanged Summary"""


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(FOLDER, tmp_path / "data")


@pytest.fixture(params=["from the snapshot", "from the first turn"])
def rig(folder, request):
    if request.param == "from the first turn":
        next(folder.glob("snapshot-*")).unlink()
    with Rig(folder, MARKET) as rig:
        yield rig


def test_the_tail_holds_every_event_of_the_format():
    directory = DataDirectory(FOLDER)
    turns = (turn for _, _, turn in read_turns(directory, *directory.snapshots()))
    events = (event for turn in turns for outcome in turn.outcomes for event in outcome.events)
    assert {type(event).__name__ for event in events} == set(EVENTS.split())


def test_queues_pegs_icebergs_and_stops_go_on(rig):
    bids = [("bid-1b", 80), ("bid-2", 200), ("peg", 30), ("bid-3", 50)]
    assert rig.book() == [*bids, ("iceberg", 680)]
    one = rig.log_on("BROKER1")
    # Order 20 and trade 2 were the last. The iceberg's next part shows once 680 have gone.
    assert pick(one.order("lift", "buy", 680, "60.10"), 37, 150, 32, 527) == [
        ("21", "0", None, None),
        ("21", "F", "680", "3"),
    ]
    assert rig.book() == [*bids, ("iceberg", 1000)]
    rig.log_on("BROKER2", "4.2").order("hit", "sell", 60, "59.90")  # The stop then sells 40.
    assert pick(one.read(), 11, 1, 32, 151) == [
        ("bid-1b", "ACC-1", "60", "20"),
        ("bid-1b", "ACC-1", "20", "0"),
        ("bid-2", None, "20", "180"),
    ]
    one.cancel("cancel", "bid-2")
    assert pick(one.send("H", "11=peg|55=PKO|54=1"), 839) == [("59.80",)]


def test_timers_fall_due_when_they_would_have(rig):
    one = rig.log_on("BROKER1")
    rig.move_clock("10:10:59")  # The halt began at 10:01, for ten minutes.
    assert (rig.state("KGH").phase, one.read()) == ("halted", [])
    rig.move_clock("11:00:00")
    assert pick(one.read(), 11, 150, 14, 151, 60) == [
        ("kgh-pcr", "F", "15", "10", "20261221-09:11:00.000"),
        ("bid-3", "C", "0", "0", "20261221-10:00:00.000"),
    ]


def test_the_quote_stands(rig):
    assert rig.book("TURBO") == [("quote-3", 500), ("quote-3", 400)]


def test_reports_are_resent_and_finished_orders_are_known(rig):
    two = rig.log_on("BROKER2", "4.2")
    assert pick(two.resend(), 34, 11, 150, 32) == [
        ("2", "iceberg", "0", None),
        ("3", "stop-far", "0", None),
        ("4", "iceberg", "1", "300"),
        ("5", "iceberg", "1", "20"),
        ("6", "kgh-ask", "0", None),
        ("7", "kgh-ask", "2", "10"),
        ("8", "kgh-cross", "0", None),
    ]
    assert pick(two.order("kgh-ask", "sell", 1, "60.20"), 150, 103) == [("8", "6")]
    assert pick(rig.log_on("COPY1").resend(1, 2), 11) == [("bid-1",), ("bid-2",)]


def test_a_newer_format_is_refused(folder):
    (folder / "FORMAT").write_text("gpwsim data format 999\n")
    with pytest.raises(UserError, match=r"has data format 999, .* upgrade gpwsim"):
        Rig(folder, MARKET)
