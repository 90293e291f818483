"""At-the-opening market orders: unpriced orders for the next auction, which take its price.

Detailed Rules of 2012, Chapter 6 § 8; Alternative Trading System Rules, Nos. 218 and 319.
"""

from msgspec.structs import replace

from exchange.events import Converted, Ending, Removal
from exchange.floor import Floor
from exchange.orders import LIMIT, WNF, WNZ, D, Order, Terms


def is_at_the_opening(terms: Terms) -> bool:
    return terms.price is None and (terms.validity is WNF or terms.validity is WNZ)


def convert_remainders(floor: Floor, price: int) -> None:
    """Each becomes a limit order for the day, and keeps its time."""
    orders = _resting(floor)
    for order in orders:
        floor.withdraw(order)
        order.terms = replace(order.terms, type=LIMIT, price=price, validity=D)
        order.price = price
        floor.events.append(Converted(order.id, order.terms))
    floor.show_by_entry_time(orders)


def expire_unpriced(floor: Floor) -> None:
    reason = f"the auction set no price for it to take ({floor.cite.validity.get(WNF, '')})"
    for order in _resting(floor):
        floor.remove(order, Ending.EXPIRED, reason, cause=Removal.VALIDITY)


def _resting(floor: Floor) -> list[Order]:
    levels = [side.at[None] for side in (floor.bids, floor.asks) if None in side.at]
    return [o for level in levels for o in level.orders.values() if is_at_the_opening(o.terms)]
