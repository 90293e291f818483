"""The feed's messages. Their layouts follow from these classes, and from nothing else.

A letter, a field's place and its size never change. A new field goes last.
Prices are integers of 0.0001, as everywhere in gpwsim.
"""

from decimal import Decimal
from typing import Annotated

from msgspec import Struct

from marketdata.layout import (
    BookSide,
    Layout,
    MalformedError,
    MaybeDay,
    MaybePrice,
    MaybeSide,
    Number,
    Price,
    Time,
    Whole,
    decimal,
    text,
)


class Message(Struct, frozen=True, gc=False):
    instrument: Number
    time_ns: Time


class Instrument(Message, frozen=True):
    symbol: Annotated[str, text(32)]
    isin: Annotated[str, text(12)]
    name: Annotated[str, text(64)]
    currency: Annotated[str, text(3)]
    trading_class: Annotated[str, text(32)]
    system: Annotated[str, text(16)]
    trading_unit: Whole
    point_value: Annotated[Decimal, decimal(8)]


class TickBand(Message, frozen=True):
    from_price: Price
    tick: Price


class Add(Message, frozen=True):
    entry: Whole
    side: BookSide
    price: MaybePrice
    quantity: Whole


class Change(Message, frozen=True):
    entry: Whole
    quantity: Whole


class Delete(Message, frozen=True):
    entry: Whole


class Trade(Message, frozen=True):
    trade_id: Whole
    price: Price
    quantity: Whole
    buy_entry: Whole
    sell_entry: Whole
    aggressor: MaybeSide


class Bust(Message, frozen=True):
    trade_id: Whole
    price: Price
    quantity: Whole


class Status(Message, frozen=True):
    phase: Annotated[str, text(16)]
    reason: Annotated[str, text(24)]


class Collars(Message, frozen=True):
    static_reference: Price
    static_low: MaybePrice
    static_high: MaybePrice
    dynamic_reference: Price
    dynamic_low: MaybePrice
    dynamic_high: MaybePrice


class Theoretical(Message, frozen=True):
    price: MaybePrice
    volume: Whole


class MakerQuote(Message, frozen=True):
    quoting: Annotated[str, text(12)]
    bid: MaybePrice
    bid_quantity: Whole
    ask: MaybePrice
    ask_quantity: Whole


class Statistics(Message, frozen=True):
    open: MaybePrice
    high: MaybePrice
    low: MaybePrice
    last: MaybePrice
    close: MaybePrice
    volume: Whole
    turnover: Annotated[Decimal, decimal(4)]


class Series(Message, frozen=True):
    underlying: Annotated[str, text(32)]
    expiry: MaybeDay
    right: Annotated[str, text(4)]
    strike: MaybePrice


class Settlement(Message, frozen=True):
    kind: Annotated[str, text(8)]
    price: Price
    open_interest: Whole


class OutsideTrade(Message, frozen=True):
    trade_id: Whole
    price: Price
    quantity: Whole
    kind: Annotated[str, text(8)]
    settlement_date: MaybeDay


class Application(Message, frozen=True):
    first_trade: Whole
    last_trade: Whole
    status: Annotated[str, text(12)]
    deadline_ns: Time
    range_low: MaybePrice
    range_high: MaybePrice


class CorporateAction(Message, frozen=True):
    kind: Annotated[str, text(24)]
    ex_date: MaybeDay
    reference: Price


class Markers(Message, frozen=True):
    markers: Annotated[str, text(48)]


class Conditions(Message, frozen=True):
    kind: Annotated[str, text(12)]
    until_ns: Time


class Delisting(Message, frozen=True):
    pass


class Unknown(Message, frozen=True):
    """A type from a later release. It has its sequence number, and changes no book."""

    data: bytes


LAYOUTS = (
    Layout(b"R", Instrument),
    Layout(b"K", TickBand),
    Layout(b"A", Add),
    Layout(b"U", Change),
    Layout(b"D", Delete),
    Layout(b"E", Trade),
    Layout(b"B", Bust),
    Layout(b"H", Status),
    Layout(b"C", Collars),
    Layout(b"I", Theoretical),
    Layout(b"Q", MakerQuote),
    Layout(b"S", Statistics),
    Layout(b"F", Series),
    Layout(b"P", Settlement),
    Layout(b"O", OutsideTrade),
    Layout(b"N", Application),
    Layout(b"G", CorporateAction),
    Layout(b"M", Markers),
    Layout(b"W", Conditions),
    Layout(b"X", Delisting),
)
_COMMON = Layout(b"?", Message)
_BY_TYPE = {layout.message_type: layout for layout in LAYOUTS}
_BY_CODE = {layout.code: layout for layout in LAYOUTS}


def encode(message: Message) -> bytes:
    return message.data if type(message) is Unknown else _BY_TYPE[type(message)].encode(message)


def decode(data: bytes) -> Message:
    """Raises MalformedError."""
    layout = _BY_CODE.get(data[:1], _COMMON)
    message: Message = layout.decode(data)
    if layout is not _COMMON:
        return message
    if not data[:1].isalpha():
        raise MalformedError("a message's type is not a letter")
    return Unknown(message.instrument, message.time_ns, data)
