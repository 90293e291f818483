"""Auctions: every order that can trades at one price (Div. IV § 33-34)."""

from itertools import takewhile

from exchange.auction_price import displayed_volume
from exchange.book import pair_off
from exchange.events import TheoreticalChanged
from exchange.floor import Floor


def trade_at(floor: Floor, price: int) -> None:
    """The caller replenishes the icebergs, once it has removed those that end with the auction."""
    buys = takewhile(lambda part: (part[0].price or price) >= price, floor.bids.whole_orders())
    sells = takewhile(lambda part: (part[0].price or price) <= price, floor.asks.whole_orders())
    for buy, sell, quantity in list(pair_off(buys, sells)):
        floor.trade(buy, sell, quantity, price, None)


def publish_theoretical(floor: Floor, price: int | None) -> None:
    """The theoretical opening price and volume, TKO and TWO (§ 9(3))."""
    state = floor.state
    volume = 0 if price is None else displayed_volume(floor.bids, floor.asks, price)
    if (price, volume) != (state.theoretical_price, state.theoretical_volume):
        state.theoretical_price, state.theoretical_volume = price, volume
        floor.events.append(TheoreticalChanged(price, volume))
