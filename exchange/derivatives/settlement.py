"""A series' day: its daily and final settlement prices, and its next reference price.

The daily price is that of the Stock Futures rules, 3.8, which we apply to every class.
"""

from datetime import date
from functools import lru_cache
from typing import Any

from msgspec.structs import replace

from exchange.book import BookSide
from exchange.calendar import MINUTE_NS, at, local
from exchange.collars import set_reference
from exchange.commands import PrepareSeries
from exchange.derivatives.positions import contract_value
from exchange.events import Marked, PositionsCarried, Removal, Settled
from exchange.floor import Floor
from exchange.listing import Settings
from exchange.non_transactional import expire_reached_stops
from exchange.order_fields import check_price
from exchange.prices import SCALE
from exchange.records import Contract
from exchange.refusals import Ground, RefusedError
from exchange.rulebook import ContractRules, TradingClass
from exchange.state import CLOSED, Auction
from exchange.timetable import steps_on


def contract_of(floor: Floor) -> Contract:
    if floor.state.contract is None:
        raise RefusedError(Ground.NOT_ALLOWED, f"{floor.listing.symbol} is not a derivative")
    return floor.state.contract


def rules_of(floor: Floor) -> ContractRules:
    assert floor.rules.contract is not None
    return floor.rules.contract


def amend(floor: Floor, **changes: Any) -> None:
    floor.state.contract = replace(contract_of(floor), **changes)


def is_last_day(floor: Floor) -> bool:
    return contract_of(floor).series.expiry == floor.state.day


def has_ended_by(floor: Floor, day: date) -> bool:
    contract = floor.state.contract
    return contract is not None and day > (contract.series.expiry or day)


def open_day(floor: Floor) -> None:
    contract = contract_of(floor)
    price = contract.settlement_price
    amend(
        floor,
        carried_value=None if price is None else contract_value(price, contract.session_multiplier),
        session_multiplier=contract.multiplier,
        alarm_ns=floor.now_ns,
        early_orders=0,
        closing_limits=None,
        quoted_middle=None,
        closing_collars=None,
    )
    if any(holding.fills for holding in floor.positions.holdings.values()):
        floor.positions.carry()
        floor.events.append(PositionsCarried())


def next_alarm_ns(floor: Floor) -> int | None:
    contract = floor.state.contract
    if contract is None or floor.state.period is CLOSED:
        return None
    return min((each for each in _alarms(floor) if each and each > contract.alarm_ns), default=None)


def on_alarm(floor: Floor) -> bool:
    """Returns whether trading in the series is over."""
    amend(floor, alarm_ns=floor.now_ns)
    cut_off_ns, sample_ns, end_ns = _alarms(floor)
    if floor.now_ns == cut_off_ns:
        amend(floor, early_orders=floor.state.sequence)
    if floor.now_ns == sample_ns:
        amend(floor, quoted_middle=_middle_of_large_orders(floor))
    return floor.now_ns == end_ns


def note_closing_book(floor: Floor) -> None:
    """Keeps the best limits that came in good time, as they first stand at the close."""
    contract, state = contract_of(floor), floor.state
    if contract.closing_limits is None:
        bid, ask = (_best_early_limit(side, contract) for side in (floor.bids, floor.asks))
        amend(floor, closing_limits=(bid, ask))
    if state.static_collars:
        low, high = state.static_collars
        amend(floor, closing_collars=(low, state.static_reference, high))


def close_day(floor: Floor) -> None:
    """On its last day a series waits for its final price instead."""
    if is_last_day(floor):
        reason = f"trading in the series has ended ({rules_of(floor).expiry_rule})"
        floor.expire_all(Removal.EXPIRY, reason)
        return
    contract, state = contract_of(floor), floor.state
    traded = contract.carried_value or state.close or floor.positions.holdings
    price = _daily_price(floor) if traded else None
    amend(floor, settlement_price=price)
    set_reference(floor, price or contract.quoted_middle or state.day_reference)
    if not contract.series.right:  # An option's reference is its theoretical price, yet to come.
        expire_reached_stops(floor, state.previous_close)
    if price:
        mark_to_market(floor)


def set_price(floor: Floor, price: int) -> None:
    """The final settlement price; or a daily one, which the exchange sets in special cases."""
    contract, state, symbol = contract_of(floor), floor.state, floor.listing.symbol
    if (
        state.period is not CLOSED
        or not state.sessions_closed
        or local(floor.now_ns).date() > state.day
    ):
        reason = f"a settlement price of {symbol} is set after its session, on the same day"
        raise RefusedError(Ground.NOT_ALLOWED, reason)
    if contract.adjusted_on == state.day:
        raise RefusedError(Ground.NOT_ALLOWED, f"{symbol} has been adjusted since its session")
    if is_last_day(floor):
        step = int(rules_of(floor).final_step * SCALE)
        price = (price + step // 2) // step * step if step else floor.listing.ticks.nearest(price)
    else:
        check_price(floor, "settlement price", price)
        set_reference(floor, price)
    amend(floor, settlement_price=price, final=is_last_day(floor))
    mark_to_market(floor)


def prepare(floor: Floor, command: PrepareSeries) -> None:
    if command.term != contract_of(floor).term:
        amend(floor, term=command.term)
    if floor.state.period is CLOSED:
        if command.underlying_average:
            amend(floor, underlying_average=command.underlying_average)
            floor.rules = floor.class_today()
        if command.reference:
            set_reference(floor, command.reference)
            expire_reached_stops(floor, command.reference)


def mark_to_market(floor: Floor) -> None:
    """A later marking of the same day, after a block trade or a cancellation, replaces this one."""
    contract, positions = contract_of(floor), floor.positions
    if contract.settlement_price is not None:
        open_interest = 0 if contract.final else positions.open_interest
        amend(floor, last_settled=(contract.settlement_price, open_interest))
        floor.events.append(Settled(contract.settlement_price, open_interest, contract.final))
    if positions.holdings:
        floor.events.append(Marked(positions.mark(contract, rules_of(floor).kind != "futures")))


def _alarms(floor: Floor) -> tuple[int, int | None, int | None]:
    return _alarms_on(floor.rules, floor.settings, floor.state.day, is_last_day(floor))


@lru_cache(maxsize=64)
def _alarms_on(
    trading_class: TradingClass, settings: Settings, day: date, last_day: bool
) -> tuple[int, int | None, int | None]:
    rules, steps = trading_class.contract, steps_on(trading_class, settings, day)
    assert rules is not None
    close_ns = next((ns for ns, step in steps if step.auction is Auction.CLOSING), steps[-1][0])
    return (
        close_ns - rules.early_order_minutes * MINUTE_NS + 1,  # One entered on the dot counts.
        at(day, rules.quotes_at) if rules.quotes_at else None,
        at(day, rules.last_day_ends) if rules.last_day_ends and last_day else None,
    )


def _daily_price(floor: Floor) -> int:
    contract, state = contract_of(floor), floor.state
    price = state.close or state.day_reference
    bid, ask = contract.closing_limits or (None, None)
    better = bid if bid and bid > price else ask if ask and ask < price else None
    if better and contract.closing_collars:
        low, _, high = contract.closing_collars
        return min(max(better, low), high)
    return better or price


def _best_early_limit(side: BookSide, contract: Contract) -> int | None:
    orders = (order for order, _ in side.whole_orders() if order.entered <= contract.early_orders)
    return next((order.price for order in orders if order.price), None)


def _middle_of_large_orders(floor: Floor) -> int | None:
    """Div. IV § 87a(2), § 87b(2)"""
    least, collars = rules_of(floor).quotes_least_volume, floor.state.static_collars

    def best(side: BookSide) -> int | None:
        prices = (order.price for order, size in side.whole_orders() if size >= least)
        return next((p for p in prices if p and (not collars or collars[0] <= p <= collars[1])), 0)

    bid, ask = best(floor.bids), best(floor.asks)
    return floor.listing.ticks.nearest((bid + ask) // 2) if bid and ask else None
