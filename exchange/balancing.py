"""How a call or a balancing ends, where a class has the `balancing` table.

Detailed Rules of 2012, Chapter 6 § 17-20 and Chapter 8 § 7-8; Alternative Trading System Rules,
Nos. 206, 229-232 and 307.
"""

from exchange import at_the_opening, auctions, redistribution, stops
from exchange.balancing_price import displayed_stops, find_call, reached_stops
from exchange.book import Part, pair_off
from exchange.collars import move_references
from exchange.events import Removal
from exchange.floor import Floor
from exchange.orders import BUY, SELL, WIA, Order, Side
from exchange.rulebook import AtTheOpening
from exchange.state import POST_AUCTION, Auction, Breach, Cause


def find_obstacle(floor: Floor) -> Breach | Cause | None:
    """Only the static collars bind an auction."""
    price, unfilled = find_call(floor)
    collars = floor.state.static_collars
    if price and collars and not collars[0] <= price <= collars[1]:
        return Breach(Cause.STATIC_COLLAR, price, collars)
    return Cause.UNFILLED_ORDER if unfilled else None


def try_to_conclude(floor: Floor) -> Breach | Cause | None:
    """Ends the call or balancing. Where it cannot, changes nothing and returns the obstacle."""
    if obstacle := find_obstacle(floor):
        return obstacle
    state, price = floor.state, find_call(floor).price
    fixing = floor.rules.system == "single-price"
    _hide(floor, displayed_stops(floor))
    if price:
        _trade_at(floor, price)
        at_the_opening.convert_remainders(floor, price)
    if state.auction is Auction.CLOSING:
        state.close = state.auction_price = state.last
    elif price or state.auction:
        state.auction_price = price
    # Without a single price nothing trades, so these orders may wait for the next fixing.
    if not price and (not fixing or (state.auction_price and state.period is POST_AUCTION)):
        _kill_remainders(floor)
        at_the_opening.expire_unpriced(floor)
    sets_static = fixing or state.auction is Auction.OPENING
    static = price or _last_close(floor)
    state.auction = state.halt = state.halt_until_ns = None
    if sets_static:
        state.former_collars = None
    move_references(floor, static if sets_static else None, price)
    return None


def _last_close(floor: Floor) -> int | None:
    """A future opens around its settlement price, but with no opening it trades around this.

    Chapter 2 § 9(3), 13(3), 17(3), 23(3) and 40(5). An option keeps its theoretical price.
    """
    contract = floor.rules.contract
    return floor.state.last_close if contract and contract.kind != "options" else None


def publish_theoretical(floor: Floor, price: int | None) -> None:
    """The stops that it reaches are displayed, though not yet activated (Chapter 6 § 13(7))."""
    reached = reached_stops(floor, price) if price else []
    staying = {order.id for order in reached}
    _hide(floor, [order for order in displayed_stops(floor) if order.id not in staying])
    for order in reached:
        if not order.priority:
            floor.show(order, floor.next_number())
    auctions.publish_theoretical(floor, price)


def _hide(floor: Floor, displayed: list[Order]) -> None:
    for order in displayed:
        floor.withdraw(order)
        floor.stops.add(order)


def _trade_at(floor: Floor, price: int) -> None:
    """Activated stops join the back of their queues, and so trade last among their like."""
    for order in floor.stops.take_reached(price, price):
        stops.activate(floor, order)
        floor.show(order, order.entered)
    buys, sells = _queue(floor, BUY, price), _queue(floor, SELL, price)
    if floor.rules.sale:
        buys = redistribution.allocate(buys, sum(size for _, size in sells), price)
    for buy, sell, quantity in list(pair_off(iter(buys), iter(sells))):
        floor.trade(buy, sell, quantity, price, None)
    _kill_remainders(floor)
    floor.replenish_icebergs()


def _queue(floor: Floor, side: Side, price: int) -> list[Part]:
    """Must-be-filled orders go first, and limits at the price last."""
    balancing = floor.rules.balancing
    limits_wait = balancing is not None and balancing.at_the_opening is AtTheOpening.FIRST

    def turn(part: Part) -> int:
        order = part[0]
        if at_the_opening.is_at_the_opening(order.terms):
            return 1 if limits_wait else 3
        return 0 if order.price is None else 4 if order.price == price else 2

    parts = floor.book[side].whole_orders()
    return sorted((part for part in parts if _takes(side, part[0].price, price)), key=turn)


def _takes(side: Side, limit: int | None, price: int) -> bool:
    return limit is None or (limit >= price if side is BUY else limit <= price)


def _kill_remainders(floor: Floor) -> None:
    """A fill-and-kill order may wait in a call, but not beyond it."""
    rule = floor.cite.validity.get(WIA, "")
    for order in [o for o in floor.orders.values() if o.priority and o.terms.validity is WIA]:
        floor.cancel(order, Removal.WIA, f"{order.leaves} did not trade in the auction ({rule})")
