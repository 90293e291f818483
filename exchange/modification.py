"""Which modifications are allowed, and which cost an order its place (Div. IV § 37)."""

from exchange.floor import Floor
from exchange.orders import PEG, WIA, WLA, WNF, WNZ, Order, Terms
from exchange.pegs import capped, require_followed_limit
from exchange.refusals import Check, Ground, RefusedError


def check_modification(floor: Floor, order: Order, new: Terms) -> None:
    old, rule = order.terms, floor.cite.modification
    filled = old.quantity - order.leaves
    if new.side is not old.side:
        reason = f"a {old.side} order cannot change sides"
        raise RefusedError(Ground.NOT_ALLOWED, reason, rule, Check.SIDE_CHANGED)
    if new.type is not old.type and {old.type, new.type} & floor.rules.orders.unchangeable_types:
        reason = f"a {old.type} order cannot become a {new.type} order"
        raise RefusedError(Ground.NOT_ALLOWED, reason, rule, Check.TYPE_CHANGED)
    if filled and new.quantity <= filled:
        reason = f"quantity {new.quantity} is not above the {filled} already filled"
        raise RefusedError(Ground.QUANTITY, reason, rule, Check.ALREADY_FILLED)


def counts_as_new(floor: Floor, order: Order, new: Terms) -> bool:
    """The cases of § 37(3), by their letters."""
    old = order.terms
    return (
        _displays_more(order, new)  # a, g, h
        or (new.quantity > old.quantity and old.display is None)  # b
        or (new.price != old.price and _moves(floor, old, new))  # c, d, f
        or new.stop_price != old.stop_price  # e
        or (old.validity in (WNF, WNZ) and new.validity is not old.validity)  # i
        or new.validity in (WIA, WLA)  # These trade on arrival or not at all.
    )


def _displays_more(order: Order, new: Terms) -> bool:
    old = order.terms.display
    if old is None or new.display == old:
        return False
    return new.display is None or new.display > (order.shown or old)


def _moves(floor: Floor, old: Terms, new: Terms) -> bool:
    """A peg's new cap matters only where it, or the old one, holds the peg back (§ 19(8)-(9))."""
    if old.type is not PEG:
        return True
    limit = require_followed_limit(floor, old.side)
    return capped(old, limit) != limit or capped(new, limit) != limit
