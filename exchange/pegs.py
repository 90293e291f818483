"""PEG orders, whose limit follows the best one on their own side (Div. IV § 19)."""

from itertools import takewhile
from operator import attrgetter

from exchange.events import Removal
from exchange.floor import Floor
from exchange.orders import BUY, Order, Side, Terms
from exchange.refusals import Check, Ground, RefusedError


def followed_limit(floor: Floor, side: Side) -> int | None:
    """The best limit that is not itself a peg's."""
    for level in floor.book[side].levels:
        if level.price is not None and len(level.orders) > len(level.pegs):
            return level.price
    return None


def require_followed_limit(floor: Floor, side: Side) -> int:
    limit = followed_limit(floor, side)
    if limit is None:
        reason = _nothing_to_follow(side)
        raise RefusedError(Ground.NOT_ALLOWED, reason, floor.cite.peg, Check.NOTHING_TO_FOLLOW)
    return limit


def capped(terms: Terms, limit: int) -> int:
    if terms.price is None:
        return limit
    return min(terms.price, limit) if terms.side is BUY else max(terms.price, limit)


def show_peg(floor: Floor, order: Order) -> None:
    side = order.terms.side
    limit = floor.pegged_to[side] = require_followed_limit(floor, side)
    order.price = capped(order.terms, limit)
    floor.show(order, order.entered)


def note_followed_limits(floor: Floor) -> None:
    """For a book that has been restored, whose pegs already stand where they should."""
    floor.pegged_to = {side: limit for side in Side if (limit := followed_limit(floor, side))}


def reprice(floor: Floor) -> None:
    """Pegs that move go to the back of their new queue, in the order they had (§ 19(7))."""
    for side, book_side in floor.book.items():
        if not book_side.pegs:
            continue
        limit = followed_limit(floor, side)
        if limit is None:
            _cancel_side(floor, side, _nothing_to_follow(side))
        elif limit != floor.pegged_to[side]:
            for order in _within_move(floor, side, limit):
                if order.price != capped(order.terms, limit):
                    floor.withdraw(order)
                    order.price = capped(order.terms, limit)
                    floor.show(order, floor.next_number())
            floor.pegged_to[side] = limit


def _within_move(floor: Floor, side: Side, limit: int) -> list[Order]:
    """Pegs behind both the old limit and the new are at their caps, and need no look."""
    sign = 1 if side is BUY else -1
    worse = min(sign * limit, sign * floor.pegged_to[side])
    levels = takewhile(
        lambda level: level.price is None or sign * level.price >= worse, floor.book[side].levels
    )
    return sorted((o for level in levels for o in level.pegs.values()), key=attrgetter("priority"))


def cancel_pegs(floor: Floor) -> None:
    for side in Side:
        _cancel_side(floor, side, "a PEG order lasts only while continuous trading does")


def _cancel_side(floor: Floor, side: Side, reason: str) -> None:
    pegs = sorted(floor.book[side].pegs.values(), key=attrgetter("priority"))
    floor.cancel_all(pegs, Removal.PEG, f"{reason} ({floor.cite.peg})")


def _nothing_to_follow(side: Side) -> str:
    return f"there is no {side} order with a limit for a PEG order to follow"
