"""One instrument as its market lists it, and the settings that all of a market's share."""

from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

from exchange.calendar import Calendar
from exchange.prices import SCALE
from exchange.rulebook import TradingClass
from exchange.ticks import TickTable


@dataclass(frozen=True)
class Listing:
    symbol: str
    trading_class: TradingClass
    reference_price: int
    ticks: TickTable
    isin: str | None = None
    name: str | None = None
    currency: str = "PLN"
    unit: int = 1
    nominal: Decimal | None = None
    issued: int = 0
    market_maker: str | None = None
    underlying: str | None = None
    lower_barrier: int | None = None
    upper_barrier: int | None = None
    number: int | None = None  # For protocols that name an instrument by one.
    other_makers: tuple[str, ...] = ()

    @cached_property
    def makers(self) -> tuple[str, ...]:
        return (self.market_maker, *self.other_makers) if self.market_maker else ()

    @cached_property
    def point_value(self) -> Decimal:
        """The cash that one instrument is worth at the smallest price, 0.0001 (§ 14(5))."""
        return (Decimal(1) if self.nominal is None else self.nominal / 100) / SCALE

    def reaches_barrier(self, low: int, high: int) -> bool:
        """Whether the underlying, trading between these prices, touches a barrier."""
        lower, upper = self.lower_barrier, self.upper_barrier
        return (lower is not None and low <= lower) or (upper is not None and high >= upper)


@dataclass(frozen=True)
class Settings:
    calendar: Calendar
    automatic_chairman: bool = True
    static_halt_seconds: int = 300
    dynamic_halt_seconds: int = 60
    auction_delay_seconds: int = 0  # Each auction is late by a seeded time of up to this.
    seed: int = 0
    required_fields: tuple[str, ...] = ()  # Attributes of Parties.
