"""The rulebook's figures, copied from its text and not from `config/rulebooks/utp.toml`."""

from dataclasses import dataclass, replace
from fractions import Fraction


def zl(amount):
    return int(Fraction(amount) * 10_000)


def table(text):
    """'0:30% 0.2:1' is 30 per cent from a price of 0, and 1.00 from a price of 0.20."""
    return tuple((zl(cell.split(":")[0]), cell.split(":")[1]) for cell in text.split())


def look_up(rows, price):
    value = [value for start, value in rows if start <= price][-1]
    return price * Fraction(value[:-1]) / 100 if value.endswith("%") else zl(value)


# Each step is its time, the phase that begins, and what happens first (Div. IV § 5, Div. V § 4).
SHARES_DAY = (
    ("08:30", "pre_open", None),
    ("09:00", "continuous", "opening"),
    ("16:50", "pre_close", None),
    ("17:00", "post_auction", "closing"),
    ("17:05", "closed", None),
)
BONDS_DAY = (*SHARES_DAY[:3], ("17:00", "pre_open", "closing"), ("17:05", "closed", None))
ETF_DAY = (
    ("08:30", "pre_open", None),
    ("09:05", "continuous", "opening"),
    ("16:50", "pre_close", None),
    ("17:02", "post_auction", "closing"),
    ("17:05", "closed", None),
)
TWO_FIXINGS_DAY = (
    ("08:30", "pre_open", None),
    ("11:00", "post_auction", "fixing"),
    ("11:30", "pre_open", None),
    ("15:00", "post_auction", "fixing"),
    ("15:30", "pre_open", None),
    ("17:05", "closed", None),
)
ONE_FIXING_DAY = (*TWO_FIXINGS_DAY[:2], ("13:00", "pre_open", None), ("17:05", "closed", None))
STRUCTURED_DAY = (
    ("08:30", "pre_open", None),
    ("09:01", "pre_open", "ZOK"),
    ("09:04", "pre_open", "ZOK"),
    ("09:05", "continuous", "opening"),
    ("16:50", "closed", None),
)

GROSZ = table("0:0.01")
STRUCTURED_TICKS = table("0:0.01 10:0.02 20:0.05 50:0.10 100:0.20 200:0.50")  # Div. V § 37
LEAST_LIQUID_TICKS = table(
    "0:0.0005 0.1:0.001 0.2:0.002 0.5:0.005 1:0.01 2:0.02 5:0.05 10:0.1 20:0.2 50:0.5 100:1 "
    "200:2 500:5 1000:10 2000:20 5000:50 10000:100 20000:200 50000:500"
)
VIRTUAL_OFFER = table(  # Div. V § 13(5)-(6)
    "0:0.02 0.10:0.04 0.20:0.06 0.40:0.08 0.75:0.12 1.25:0.16 2:0.20 5:0.50 10:1 25:2.50 50:5 "
    "100:10 200:20 500:50 1000:100"
)
# From each nominal value: the largest value and volume of an order (§ 76-77).
BOND_LIMITS = (
    (0, 100_000, 1000),
    (100, 250_000, 500),
    (10_000, 500_000, 250),
    (100_000, 1_000_000, 50),
)


@dataclass(frozen=True)
class Figures:
    system: str = "continuous"
    day: tuple = SHARES_DAY
    weekly: bool = False
    ticks: tuple = LEAST_LIQUID_TICKS
    static: tuple = table("0:30% 0.1:15% 0.2:10%")
    dynamic: tuple = table("0:9% 0.2:6%")
    widening: str = "1.5"
    static_method: str = "halt-and-reject"
    dynamic_method: str = "halt-and-accept"
    largest_value: int = 500_000
    per_cent: bool = False
    segment: str = ""
    after_debut: str = ""
    wats: bool = False


def _fixings(figures, weekly=False):
    day = ONE_FIXING_DAY if weekly else TWO_FIXINGS_DAY
    return replace(figures, system="single-price", dynamic=(), day=day, weekly=weekly)


_SHARES = Figures()
_DEBUT = Figures(static=table("0:30%"), dynamic=table("0:10%"), widening="2", after_debut="shares")
_RIGHTS = Figures(
    static=table("0:30% 0.1:15% 0.2:10% 0.3:100%"),
    dynamic=table("0:10% 0.1:6% 0.3:15%"),
    widening="2",
)
_BONDS = Figures(
    day=BONDS_DAY,
    ticks=GROSZ,
    static=table("0:15 75:10 90:5"),
    dynamic=table("0:6 75:4 90:2"),
    widening="2",
    per_cent=True,
)
_ETF = Figures(day=ETF_DAY, dynamic=table("0:6% 0.2:3%"), widening="2")
_STRUCTURED = Figures(
    "market-maker", STRUCTURED_DAY, False, STRUCTURED_TICKS, (), (), largest_value=1_000_000
)

CLASSES = {
    "wig20": Figures(  # § 71(1)
        dynamic=table("0:6% 0.2:3%"), widening="2", dynamic_method="reject", largest_value=1_000_000
    ),
    "mwig40": Figures(dynamic=table("0:9% 0.2:4%")),  # § 71(2)
    "shares": _SHARES,  # § 71(3)
    "rights-to-shares": _SHARES,
    "shares-debut": _DEBUT,  # § 71(4)
    "shares-two-fixings": _fixings(_SHARES),  # § 72
    "shares-one-fixing": _fixings(_SHARES, weekly=True),
    "shares-debut-two-fixings": replace(_fixings(_DEBUT), after_debut="shares-two-fixings"),
    "pre-emptive-rights": _RIGHTS,  # § 73
    "pre-emptive-rights-two-fixings": _fixings(_RIGHTS),  # § 74
    "bonds": _BONDS,  # § 76
    "bonds-two-fixings": _fixings(_BONDS),  # § 77
    "bonds-one-fixing": _fixings(_BONDS, weekly=True),
    "investment-certificates": Figures(  # § 78
        ticks=GROSZ, static=table("0:0.02 0.2:0.03 0.3:10%"), dynamic=table("0:0.01 0.15:6.5%")
    ),
    "etf": _ETF,  # § 79
    "etc": _ETF,  # § 82a
    "etn": _ETF,
    "structured-a": replace(_STRUCTURED, segment="A"),
    "structured-b": replace(_STRUCTURED, segment="B"),
    "structured-a-weekly": replace(_STRUCTURED, segment="A", weekly=True),
    "structured-b-weekly": replace(_STRUCTURED, segment="B", weekly=True),
    "structured-bonds": replace(_STRUCTURED, segment="B", ticks=GROSZ, per_cent=True),
}


def _amended(figures):
    """Exchange Rules § 134(3) and § 142(1), as amended for WATS."""
    day = figures.day
    if figures.segment:
        day = tuple((hour, phase, act == "ZOK" and act) for hour, phase, act in day)
    method = "halt-and-accept"
    return replace(figures, wats=True, day=day, static_method=method, dynamic_method=method)


RULEBOOKS = {"utp": CLASSES, "wats": {name: _amended(each) for name, each in CLASSES.items()}}
