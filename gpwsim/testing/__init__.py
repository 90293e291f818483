"""gpwsim in your own tests. pytest imports this in every run, so it loads nothing until asked."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from gpwsim.testing.handle import Exchange, RefusalError

__all__ = ["DEFAULT_MARKET", "DEFAULT_START", "Exchange", "RefusalError"]

DEFAULT_START = "2026-12-14T10:00:00"  # A Monday, in continuous trading.
DEFAULT_MARKET = """
journal = { fsync = "never" }
sessions = [
    { comp_id = "BROKER1" },
    { comp_id = "BROKER2" },
    { comp_id = "BROKER3" },
    { comp_id = "MM1" },
]

[[instruments]]
symbol = "PKO"
isin = "PLPKO0000016"
class = "wig20"
reference_price = "60.00"
tick = "0.01"

[[instruments]]
symbol = "CERT"
class = "structured-a"
reference_price = "10.00"
market_maker = "MM1"
"""


def __getattr__(name: str) -> object:
    if name in __all__:
        return getattr(import_module("gpwsim.testing.handle"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
