"""What anyone may see of an instrument."""

from itertools import islice
from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import BaseModel, Field

from exchange.book import BookSide
from exchange.prices import price_text
from exchange.state import Bounds, Cause, Phase, Quoting
from exchange.worker import Worker
from gpwsim.api.common import PUBLIC, Running, Symbol

router = APIRouter(prefix="/api/instruments", tags=["instruments", PUBLIC])


class LevelView(BaseModel):
    price: str | None = Field(description="Null for orders with no limit")
    quantity: int
    orders: int


class QuoteView(BaseModel):
    state: Quoting
    bid: str | None
    bid_quantity: int
    ask: str | None
    ask_quantity: int


class InstrumentView(BaseModel):
    symbol: str
    name: str | None
    isin: str | None
    trading_class: str = Field(serialization_alias="class")
    system: str
    currency: str
    phase: Phase
    cause: Cause | None = Field(description="Why it is halted or suspended, or `intervention`")
    last_price: str | None
    reference_price: str = Field(description="The reference of the static collars")
    dynamic_reference_price: str | None
    previous_close: str
    theoretical_price: str | None
    theoretical_volume: int | None
    static_collars: tuple[str, str] | None
    dynamic_collars: tuple[str, str] | None
    open: str | None
    high: str | None
    low: str | None
    close: str | None
    non_transactional_price: str | None = Field(description="A collar, announced for a price")
    volume: int
    turnover: str
    quote: QuoteView | None
    bids: list[LevelView]
    asks: list[LevelView]


@router.get("")
async def list_instruments(service: Running) -> list[InstrumentView]:
    """Every instrument, with its best bid and offer."""
    with service.turn() as engine:
        return [instrument_view(worker, 1) for worker in engine.venue.workers.values()]


@router.get("/{symbol}")
async def read_instrument(
    symbol: Symbol, service: Running, depth: Annotated[int | None, Query(ge=0, le=10**9)] = None
) -> InstrumentView:
    with service.turn() as engine:
        return instrument_view(engine.venue.workers[symbol], depth)


def instrument_view(worker: Worker, depth: int | None = None) -> InstrumentView:
    listing, state, floor = worker.listing, worker.state, worker.floor
    quoting, bid, bid_quantity, ask, ask_quantity = state.quote
    quote = QuoteView(
        state=quoting,
        bid=optional_price(bid),
        bid_quantity=bid_quantity,
        ask=optional_price(ask),
        ask_quantity=ask_quantity,
    )
    return InstrumentView(
        symbol=listing.symbol,
        name=listing.name,
        isin=listing.isin,
        trading_class=floor.rules.name,
        system=floor.rules.system,
        currency=listing.currency,
        phase=state.phase,
        cause=state.cause,
        last_price=optional_price(state.last),
        reference_price=price_text(state.static_reference),
        dynamic_reference_price=optional_price(state.dynamic_collars and state.dynamic_reference),
        previous_close=price_text(state.previous_close),
        theoretical_price=optional_price(state.theoretical_price),
        theoretical_volume=state.theoretical_volume if state.theoretical_price else None,
        static_collars=_pair(state.static_collars),
        dynamic_collars=_pair(state.dynamic_collars),
        open=optional_price(state.open),
        high=optional_price(state.high),
        low=optional_price(state.low),
        close=optional_price(state.close),
        non_transactional_price=optional_price(state.non_transactional),
        volume=state.volume,
        turnover=f"{floor.summary().turnover:.2f}",
        quote=quote if floor.rules.maker else None,
        bids=_levels(floor.bids, depth),
        asks=_levels(floor.asks, depth),
    )


def _levels(side: BookSide, depth: int | None) -> list[LevelView]:
    return [
        LevelView(price=optional_price(level.price), quantity=level.shown, orders=len(level.orders))
        for level in islice(side.levels, depth)
    ]


def optional_price(price: int | None) -> str | None:
    return None if price is None else price_text(price)


def _pair(bounds: Bounds | None) -> tuple[str, str] | None:
    return bounds and (price_text(bounds[0]), price_text(bounds[1]))
