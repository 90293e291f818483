"""The non-transactional price: a collar that is announced in place of a price.

Alternative Trading System Rules, Nos. 207(5), 223(11), 229, 231-232 and 308; Detailed Rules of
2012, Chapter 6 § 13(11).
"""

from exchange.balancing_price import find_call, reached_stops
from exchange.events import Ending, Removal
from exchange.floor import Floor
from exchange.orders import BUY
from exchange.prices import price_text


def announce(floor: Floor) -> int | None:
    """The upper collar for an excess of buy orders, and the lower for one of sell orders."""
    state, (price, unfilled) = floor.state, find_call(floor)
    collars = state.static_collars
    if not collars or not (unfilled or (price and not collars[0] <= price <= collars[1])):
        return None
    upward = price > collars[1] if price else unfilled is BUY
    state.non_transactional, state.auction_price = collars[upward], None
    return state.non_transactional


def standing_price(floor: Floor) -> int | None:
    """Today's, unless a later auction has set a real price."""
    return None if floor.state.auction_price else floor.state.non_transactional


def expire_reached_stops(floor: Floor, price: int) -> None:
    """A price at which nothing traded activates no stop, so those that it reaches end."""
    for order in reached_stops(floor, price) if floor.rules.balancing else ():
        reason = (
            f"its stop price is reached by {price_text(price)}, a price set without a trade "
            f"({floor.cite.non_transactional})"
        )
        floor.remove(order, Ending.EXPIRED, reason, cause=Removal.VALIDITY)
