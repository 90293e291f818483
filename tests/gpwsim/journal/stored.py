"""Makes `format-1/`, the data directory that every later release must open.

    python -m tests.gpwsim.journal.stored

Once a release has shipped the format, never run this again: add a folder for the next format.
"""

import shutil
from pathlib import Path
from unittest.mock import patch

from exchange.commands import Halt, Resume
from gpwsim.journal import writer
from tests.rig import Rig, order

FOLDER = Path(__file__).parent / "format-1"
MARKET = """
sessions = [
    {comp_id = "BROKER1", member = "B1"},
    {comp_id = "BROKER2", member = "B2"},
    {comp_id = "MM1"},
    {comp_id = "COPY1", member = "B1", role = "drop-copy", fix = "4.4"},
]
instruments = [
    {symbol = "PKO", class = "wig20", reference_price = "60.00", tick = "0.01"},
    {symbol = "KGH", class = "wig20", reference_price = "100.00", tick = "0.01"},
    {symbol = "TURBO", class = "structured-a", reference_price = "1.00", market_maker = "MM1"},
]
"""


def play(rig):
    one, two, maker = rig.log_on("BROKER1"), rig.log_on("BROKER2", "4.2"), rig.log_on("MM1")
    _build_the_books(one, two, maker)
    with patch.object(writer, "SEGMENT_BYTES", 0):  # The snapshot. The rest is the tail.
        rig.move_clock("10:01:00")
    _make_every_event(rig, one, two, maker)


def _build_the_books(one, two, maker):
    one.order("bid-1", "buy", 100, "59.90", "1=ACC-1|528=A")
    one.order("bid-2", "buy", 200, "59.90", "59=1")
    one.order("bid-3", "buy", 50, "59.80", "59=6|126=20261221-10:00:00")  # 11:00 in Warsaw.
    one.order("peg", "buy", 30, None, "40=P")
    two.order("iceberg", "sell", 3000, "60.10", "111=1000")
    two.order("stop-far", "sell", 40, None, "40=3|99=59.90")
    one.order("stop-near", "buy", 20, "60.10", "40=4|99=60.10")
    maker.send("S", "117=quote-1|55=TURBO|132=0.98|133=1.02|134=1000|135=1000")


def _make_every_event(rig, one, two, maker):
    one.order("take", "buy", 300, "60.10")  # It triggers stop-near: 320 of the iceberg trade.
    one.send("G", "41=bid-1|" + order("bid-1b", "buy", 80, "59.90", "1=ACC-1|528=A"))
    one.send("G", "41=bid-2|" + order("bid-2b", "buy", 200, "59.901", "59=1"))  # Off the tick.
    one.order("too-high", "buy", 10, "99.00")
    one.order("unlisted", "buy", 10, "60.00", symbol="NONE")
    one.order("gone", "buy", 10, "59.00")
    one.cancel("gone-cancel", "gone")
    rig.engine.venue.execute("PKO", Resume())  # There is nothing to resume.

    two.order("kgh-ask", "sell", 10, "100.00", symbol="KGH")
    one.order("kgh-pcr", "buy", 25, None, "40=K", symbol="KGH")  # 15 rest at 100.00.
    rig.decide("KGH", Halt(600))
    two.order("kgh-cross", "sell", 5, "100.00", symbol="KGH")

    maker.send("S", "117=quote-2|55=TURBO|132=0.99|133=1.01|134=500|135=500")
    one.order("turbo", "buy", 100, "1.01", symbol="TURBO")
    maker.send("S", "117=quote-3|55=TURBO|132=0.99|133=1.01|134=500|135=500")
    maker.send("5")
    rig.move_clock("10:02:00")


if __name__ == "__main__":
    shutil.rmtree(FOLDER, ignore_errors=True)
    with Rig(FOLDER, MARKET) as rig:
        play(rig)
