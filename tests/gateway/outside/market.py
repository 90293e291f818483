"""Members of every dialect on the `utp` rulebook, whose messages are checked against its tables."""

from tests.gateway.wats.venue import ATTRIBUTES, Venue, merged
from tests.rig import NOW

MARKET = """
sessions = [
    { comp_id = "A", member = "ALFA", fix = "4.4" },
    { comp_id = "A2", member = "ALFA", fix = "5.0sp2" },
    { comp_id = "B", member = "BETA", fix = "5.0sp2" },
    { comp_id = "C", fix = "4.4", max_open_orders = 1 },
    { comp_id = "OLD", fix = "4.2" },
    { comp_id = "W", fix = "wats" },
    { comp_id = "A-COPY", member = "ALFA", fix = "wats", role = "drop-copy" },
    { comp_id = "W-COPY", member = "W", fix = "4.4", role = "drop-copy" },
]

[[instruments]]
symbol = "PKO"
isin = "PLPKO0000016"
class = "wig20"
reference_price = "60.00"
tick = "0.01"
"""


def open_market(folder):
    return Venue(folder, MARKET)


def side(code, *parties, extra=""):
    """A party is its name and its role."""
    entries = "".join(f"|448={name}|447=D|452={role}" for name, role in parties)
    group = f"|453={len(parties)}{entries}" if parties else ""
    return f"54={code}|37=NONE{group}" + f"|{extra}" * bool(extra)


def report(name, *sides, extra=""):
    head = merged(f"571={name}|570=N|55=PKO|32=2000|31=61|75=20261221|60={NOW}", extra)
    return f"{head}|552={len(sides)}|{'|'.join(sides)}"


def wats_side(code, contra=None, extra=""):
    other = f"|448={contra}|447=D|452=17|2376=23" if contra else ""
    parties = f"453={1 + bool(contra)}|448=101|447=P|452=3|2376=24{other}"
    return f"54={code}|{parties}|{merged('528=A', extra)}|{ATTRIBUTES}"


def wats_report(name, *sides, extra=""):
    head = f"571={name}|487=0|828=38|48=PKO|22=8|32=2000|31=61|60={NOW}|64=20261223|1123=3"
    return f"{merged(head, extra)}|552={len(sides)}|{'|'.join(sides)}"


def cross(buy, sell, quantity=1000, extra=""):
    head = merged(f"548=X|549=1|550=0|55=PKO|60={NOW}|40=2|44=60", extra)
    return f"{head}|552=2|54=1|11={buy}|38={quantity}|54=2|11={sell}|38={quantity}"
