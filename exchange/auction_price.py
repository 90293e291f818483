"""The price of an auction (Exchange Rules § 239(2); Div. IV § 56, § 58)."""

from collections.abc import Iterator
from itertools import takewhile

from exchange.book import BookSide, Level
from exchange.ticks import TickTable

_NO_ORDERS = Level(None)


def auction_price(bids: BookSide, asks: BookSide, ticks: TickTable, reference: int) -> int | None:
    """The greatest volume, the least surplus, better limits all filled, the nearest price.

    Every tick is a candidate. None means that nothing can trade.
    """
    best, best_price = (1, -(2**63), False, 0), None
    for low, high, demand, supply, better_bids, better_asks in _stretches(bids, asks, ticks):
        volume = min(demand, supply)
        if volume >= best[0]:
            price = max(low, reference) if high is None else min(max(low, reference), high)
            filled = better_bids <= volume and better_asks <= volume
            merit = (volume, -abs(demand - supply), filled, -abs(price - reference))
            if merit >= best:
                best, best_price = merit, price
    return best_price


def displayed_volume(bids: BookSide, asks: BookSide, price: int) -> int:
    """The volume that is published, which must not betray hidden quantity (§ 30(8))."""
    buying = takewhile(lambda level: level.price is None or level.price >= price, bids.levels)
    selling = takewhile(lambda level: level.price is None or level.price <= price, asks.levels)
    return min(sum(level.shown for level in buying), sum(level.shown for level in selling))


def _stretches(
    bids: BookSide, asks: BookSide, ticks: TickTable
) -> Iterator[tuple[int, int | None, int, int, int, int]]:
    """Each run of ticks over which nothing changes: a limit, or the gap between two.

    With its ends come demand, supply, and the volume that each side needs for every order with
    a better limit to fill.
    """
    any_price_bids = bids.at.get(None, _NO_ORDERS).total
    any_price_asks = asks.at.get(None, _NO_ORDERS).total
    buying, selling = _within_reach(bids, asks, 1), _within_reach(asks, bids, -1)
    above, below = sum(buying.values()), 0
    low = ticks.lowest
    for limit in sorted(buying.keys() | selling.keys()):
        demand, supply = any_price_bids + above, any_price_asks + below
        better_asks = supply if below else 0
        if low < limit:
            yield low, ticks.round_down(limit - 1), demand, supply, above and demand, better_asks
        bid, offered = buying.get(limit, 0), selling.get(limit, 0)
        above -= bid
        below += offered
        yield limit, limit, demand, supply + offered, above and demand - bid, better_asks
        low = limit + ticks.at(limit)
    supply = any_price_asks + below
    yield low, None, any_price_bids, supply, 0, below and supply


def _within_reach(side: BookSide, other: BookSide, sign: int) -> dict[int, int]:
    """The quantity at each limit that the other side's best order could trade with."""
    totals: dict[int, int] = {}
    if other.levels:
        best = other.levels[0].price
        for level in side.levels:
            if level.price is not None:
                if best is not None and sign * level.price < sign * best:
                    break
                totals[level.price] = level.total
    return totals
