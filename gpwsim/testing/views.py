"""What the handle returns. Prices are Decimal; `docs/http.md` describes each field."""

from decimal import Decimal
from typing import Literal

from msgspec import Struct


class Level(Struct, frozen=True):
    price: Decimal | None
    quantity: int
    orders: int


class Instrument(Struct, frozen=True):
    symbol: str
    phase: str
    cause: str | None
    last_price: Decimal | None
    reference_price: Decimal
    theoretical_price: Decimal | None
    theoretical_volume: int | None
    static_collars: tuple[Decimal, Decimal] | None
    dynamic_collars: tuple[Decimal, Decimal] | None
    open: Decimal | None
    high: Decimal | None
    low: Decimal | None
    close: Decimal | None
    volume: int
    turnover: Decimal
    bids: list[Level]
    asks: list[Level]


class Order(Struct, frozen=True):
    id: int
    member: str
    session: str
    client_order_id: str
    symbol: str
    side: Literal["buy", "sell"]
    type: str
    validity: str
    price: Decimal | None
    stop_price: Decimal | None
    quantity: int
    filled: int
    leaves: int
    average_price: Decimal | None
    status: Literal["open", "filled", "cancelled", "expired"]
