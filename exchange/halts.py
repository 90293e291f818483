"""How a call ends: in an auction, with nothing to trade, or in a halt (Div. IV § 56-68)."""

from exchange import balancing
from exchange.auction_price import auction_price
from exchange.auctions import trade_at
from exchange.calendar import SECOND_NS
from exchange.collars import find_breach, move_references
from exchange.floor import Floor
from exchange.market_orders import convert_after_auction, resting_pcr_orders
from exchange.state import Auction, Breach, Cause
from exchange.supervision.market_conditions import note_static_collars_changed
from exchange.timetable import steps_on
from exchange.validity import expire_after_auction
from exchange.variation_limits import is_widened_for_opening


def theoretical_price(floor: Floor) -> int | None:
    reference = floor.state.dynamic_reference
    return auction_price(floor.bids, floor.asks, floor.listing.ticks, reference)


def find_obstacle(floor: Floor, price: int | None) -> Breach | Cause | None:
    """What keeps a call from ending at its theoretical price."""
    if floor.rules.balancing:
        return balancing.find_obstacle(floor)
    if price is not None:
        return find_breach(floor, price)
    return Cause.UNPRICED_ORDER if resting_pcr_orders(floor) else None  # § 56(9), § 58(7), § 61(6)


def try_to_conclude(floor: Floor) -> Breach | Cause | None:
    """Ends the call or halt. Where it cannot, changes nothing and returns the obstacle."""
    if floor.rules.balancing:
        return balancing.try_to_conclude(floor)
    state = floor.state
    price = theoretical_price(floor)
    if obstacle := find_obstacle(floor, price):
        return obstacle
    if price is None:
        move_references(floor, dynamic=state.opening_collar)  # § 42
    else:
        trade_at(floor, price)
        sets_static = state.auction in (Auction.OPENING, Auction.FIXING)  # § 38, § 40
        sets_static = sets_static and not floor.is_derivative  # § 86-99
        move_references(floor, price if sets_static else None, price)
    if state.auction is Auction.CLOSING:
        state.close = state.last  # § 10(1), (5)
    expire_after_auction(floor)
    floor.replenish_icebergs()
    if price is not None:
        convert_after_auction(floor, resting_pcr_orders(floor), price)
    state.auction = state.halt = state.halt_until_ns = state.opening_collar = None
    return None


def prepare_round(floor: Floor, obstacle: Breach | Cause) -> Cause:
    """After a round in vain, the automatic chairman moves the reference to the breached collar."""
    if isinstance(obstacle, Cause):
        return obstacle
    state, collar = floor.state, obstacle.collar
    static = obstacle.cause is Cause.STATIC_COLLAR
    if state.auction is Auction.OPENING:
        state.opening_collar = None if static else collar
    if state.halt and floor.settings.automatic_chairman and not is_widened_for_opening(floor):
        # Both references are subject to a new static one (Exchange Rules § 242(4)-(5)).
        move_references(floor, collar if static else None, collar)
        if static:
            note_static_collars_changed(floor)
    return obstacle.cause


def start(floor: Floor, cause: Cause, seconds: int | None) -> None:
    state = floor.state
    state.halt, state.halt_until_ns = cause, None
    # The close of the session ends a halt that would last longer.
    if seconds and (until_ns := floor.now_ns + seconds * SECOND_NS) < session_end_ns(floor):
        state.halt_until_ns = until_ns
        floor.wake_at(until_ns)


def session_end_ns(floor: Floor) -> int:
    return steps_on(floor.rules, floor.settings, floor.state.day)[-1][0]
