"""Who is being certified, and the market that is set up for it."""

from dataclasses import dataclass, field

from gpwsim.markets.market import Market, build_market

# Every trade is at this price, so the collars stay where they are however long the run is.
TRADE_PRICE = "60.00"


@dataclass(frozen=True)
class Terms:
    sender: str = "BROKER1"
    target: str = "GPWSIM"
    symbol: str = "PKO"
    fix: str | None = None
    password: str | None = field(default=None, repr=False)
    attended: bool = False
    time_limit_seconds: float = 30
    messages_per_second: int = 10

    def market(self) -> Market:
        session = {"comp_id": self.sender, "fix": self.fix, "password": self.password}
        instrument = {"symbol": self.symbol, "class": "wig20", "reference_price": TRADE_PRICE}
        tables = {
            "comp_id": self.target,
            "journal": {"fsync": "never"},
            "feed": {"enabled": False},
            "sessions": [{key: value for key, value in session.items() if value is not None}],
            "instruments": [instrument | {"tick": "0.01"}],
        }
        return build_market(tables, "--sender, --target, --symbol or --fix")
