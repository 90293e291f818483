"""Trading withheld, while a manual chairman decides on the order that would start a balancing.

Alternative Trading System Rules, Nos. 227-228; Detailed Rules of 2012, Chapter 6 § 17-20.
"""

from exchange.events import Removal
from exchange.floor import Floor
from exchange.orders import Order, Terms
from exchange.refusals import Check, Ground, RefusedError
from exchange.state import Cause


def begin(floor: Floor, order: Order, cause: Cause) -> None:
    """The automatic chairman starts the balancing at once."""
    balancing = floor.rules.balancing
    if balancing and not floor.settings.automatic_chairman and order.leaves:
        at_once = cause is Cause.UNFILLED_ORDER and not balancing.withholds_unfilled_order
        floor.state.withheld_id = 0 if at_once else order.id


def check(floor: Floor, member: str, terms: Terms) -> None:
    if floor.state.withheld_id:
        reason = f"trading in {floor.listing.symbol} is withheld, and no order is accepted"
        raise RefusedError(Ground.CLOSED, reason, floor.cite.withholding, Check.SUSPENDED)


def reject_order(floor: Floor) -> None:
    order = floor.orders.get(floor.state.withheld_id)
    floor.state.withheld_id = 0
    if order:
        reason = f"the chairman rejected it, as it had withheld trading ({floor.cite.withholding})"
        floor.cancel(order, Removal.COLLAR, reason)
