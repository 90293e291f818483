"""PEG orders, whose limit follows the best one on their own side (Div. IV § 19)."""

from operator import attrgetter

from exchange.floor import Floor
from exchange.orders import BUY, Order, Side, Terms
from exchange.refusals import Ground, RefusedError


def followed_limit(floor: Floor, side: Side) -> int | None:
    """The best limit that is not itself a peg's."""
    for level in floor.book[side].levels:
        if level.price is not None and len(level.orders) > level.pegs:
            return level.price
    return None


def require_followed_limit(floor: Floor, side: Side) -> int:
    limit = followed_limit(floor, side)
    if limit is None:
        raise RefusedError(Ground.NOT_ALLOWED, _nothing_to_follow(side), floor.cite.peg)
    return limit


def capped(terms: Terms, limit: int) -> int:
    if terms.price is None:
        return limit
    return min(terms.price, limit) if terms.side is BUY else max(terms.price, limit)


def show_peg(floor: Floor, order: Order) -> None:
    side = order.terms.side
    order.price = capped(order.terms, require_followed_limit(floor, side))
    floor.pegs[side][order.id] = order
    floor.show(order, order.entered)


def reprice(floor: Floor) -> None:
    """Pegs that move go to the back of their new queue, in the order they had (§ 19(7))."""
    for side, pegs in floor.pegs.items():
        limit = followed_limit(floor, side) if pegs else None
        if pegs and limit is None:
            _cancel_side(floor, side, _nothing_to_follow(side))
        elif limit is not None and limit != floor.pegged_to[side]:
            for order in sorted(pegs.values(), key=attrgetter("priority")):
                if not order.leaves:
                    del pegs[order.id]
                elif order.price != capped(order.terms, limit):
                    floor.withdraw(order)
                    order.price = capped(order.terms, limit)
                    floor.show(order, floor.next_number())
        floor.pegged_to[side] = limit


def cancel_pegs(floor: Floor) -> None:
    for side in Side:
        _cancel_side(floor, side, "a PEG order lasts only while continuous trading does")


def _cancel_side(floor: Floor, side: Side, reason: str) -> None:
    pegs = sorted(floor.pegs[side].values(), key=attrgetter("priority"))
    floor.cancel_all(pegs, f"{reason} ({floor.cite.peg})")
    floor.pegs[side].clear()
    floor.pegged_to[side] = None


def _nothing_to_follow(side: Side) -> str:
    return f"there is no {side} order with a limit for a PEG order to follow"
