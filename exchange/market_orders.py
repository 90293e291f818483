"""Orders with no limit: PKC and PCR (Div. IV § 16-17, § 35(6)-(7))."""

from msgspec.structs import replace

from exchange.events import Converted
from exchange.floor import Floor
from exchange.orders import BUY, LIMIT, PCR, Order, Side
from exchange.rulebook import PkcPrice


def price_against_pkc(floor: Floor, side: Side, limit: int | None, fallback: int) -> int:
    """The best, for the incoming order, of the last price, the limit behind the PKC and its own.

    `fallback` stands in for the last price until the day's first trade.
    """
    known = [price for price in (floor.opposite[side].best_limit(), limit) if price is not None]
    if not known or floor.rules.pkc_price is PkcPrice.LAST_OR_LIMITS:
        known.append(floor.state.last or fallback)
    return min(known) if side is BUY else max(known)


def market_price(floor: Floor, side: Side) -> int:
    """The one price at which an incoming PCR order trades."""
    best = floor.opposite[side].levels[0].price
    return best or price_against_pkc(floor, side, None, floor.state.dynamic_reference)


def convert_to_limit(floor: Floor, order: Order, price: int) -> None:
    order.terms = replace(order.terms, type=LIMIT, price=price)
    order.price = price
    floor.events.append(Converted(order.id, order.terms))


def resting_pcr_orders(floor: Floor) -> list[Order]:
    levels = (side.at[None] for side in floor.book.values() if None in side.at)
    return [order for level in levels for order in level.orders.values() if order.terms.type is PCR]


def convert_after_auction(floor: Floor, orders: list[Order], price: int) -> None:
    """What an auction leaves of a PCR order takes its price, and keeps its time (§ 17(9)-(10))."""
    for order in orders:
        floor.withdraw(order)
        convert_to_limit(floor, order, price)
    floor.show_by_entry_time(orders)
