"""Trades inside the market maker's spread, each at its own price (Div. V § 33-35)."""

from collections.abc import Iterator

from exchange.book import Part, pair_off
from exchange.floor import Floor
from exchange.market_orders import price_against_pkc
from exchange.orders import BUY, Order, Side
from exchange.quotes import middle
from exchange.state import Bounds, Quoting


def uncross(floor: Floor, spread: Bounds, incoming: Order | None = None) -> bool:
    """Trades the book against itself, or one incoming order against it.

    It stops once an order of the maker's is used up. Returns whether it stopped instead at a
    price above the virtual offer.
    """
    state = floor.state
    queues: dict[Side, Iterator[Part]] = {side: floor.book[side].parts() for side in Side}
    if incoming:
        queues[incoming.terms.side] = iter([(incoming, incoming.leaves)])
    makers = {i: floor.orders[i].leaves for i in (state.bid_id, state.ask_id) if i in floor.orders}
    # The queues cannot change while they are read, so each pair is priced as its turn comes.
    pairs = []
    for buy, sell, quantity in pair_off(*queues.values()):
        pairs.append((buy, sell, quantity))
        maker_id = buy.id if buy.id in makers else sell.id
        if maker_id in makers:
            makers[maker_id] -= quantity
            if not makers[maker_id]:
                break

    blocked = False
    for buy, sell, quantity in pairs:
        buy_waited = sell is incoming or (buy is not incoming and buy.priority < sell.priority)
        passive, aggressive = (buy, sell) if buy_waited else (sell, buy)
        price = _price(floor, spread, passive, aggressive, aggressive is incoming)
        blocked = price > spread[1] and state.quoting is Quoting.BUY_ONLY
        if blocked:
            break
        within = min(max(price, spread[0]), spread[1])  # § 35(1)(3)
        floor.trade(buy, sell, quantity, within, aggressive.terms.side)
    floor.replenish_icebergs()
    return blocked


def _price(floor: Floor, spread: Bounds, passive: Order, aggressive: Order, arriving: bool) -> int:
    state, side = floor.state, aggressive.terms.side
    if aggressive.price and aggressive.id in (state.bid_id, state.ask_id):
        return aggressive.price  # § 35(1)(4)
    if passive.price:
        return passive.price  # § 35(1)(2)
    behind = floor.opposite[side].best_limit()
    if arriving or behind is None:
        return price_against_pkc(floor, side, aggressive.price, middle(floor, spread))  # § 34
    # § 35(1)(5), but never at a price that the aggressive order's own limit forbids.
    if side is BUY:
        return min(behind, aggressive.price or behind) if behind <= spread[1] else spread[0]
    return max(behind, aggressive.price or behind)
