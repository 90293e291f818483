"""What a corporate action on the underlying does to its contracts (Div. IV § 91-94)."""

from dataclasses import replace
from decimal import ROUND_DOWN, Decimal

from msgspec import structs

from exchange.collars import set_reference
from exchange.derivatives.settlement import amend, contract_of, is_last_day, rules_of
from exchange.derivatives.whole_adjustments import change_for
from exchange.events import ContractAdjusted, Removal
from exchange.floor import Floor
from exchange.prices import SCALE, to_places
from exchange.records import Action, ActionKind, Adjustment, ExRight
from exchange.state import CLOSED

_ONE = Decimal(1)
_LEAST_FACTOR = Decimal("0.0001")
_LEAST_MULTIPLIER = Decimal("0.01")


def adjustment_for(action: Action, close: int) -> Adjustment | None:
    """`close` is the share's last price with the right."""
    price, amount = Decimal(close) / SCALE, action.amount
    match action.kind:
        case ActionKind.SPLIT | ActionKind.REVERSE_SPLIT:  # § 93
            return Adjustment(action.new, action.old)
        case ActionKind.RIGHTS_ISSUE if amount is not None and price > amount:  # § 92
            right = (price - amount) / (1 + action.old / action.new)
            return Adjustment(_four_places(price / (price - right)), _ONE)
        case ActionKind.EXTRAORDINARY_DIVIDEND | ActionKind.INTERIM_DIVIDEND if amount:  # § 94
            return Adjustment(_ONE, _four_places((price - amount) / price))
    return None


def hear_of(floor: Floor, adjustment: Adjustment) -> None:
    """It takes effect once the series' own session is over."""
    amend(floor, adjustments=(*contract_of(floor).adjustments, adjustment))
    if floor.state.period is CLOSED:
        apply_due(floor)


def apply_due(floor: Floor) -> None:
    due = contract_of(floor).adjustments
    amend(floor, adjustments=())
    if not is_last_day(floor):
        for adjustment in due:
            if adjustment.ex_right:
                _apply_whole(floor, adjustment.ex_right)
            else:
                _apply(floor, adjustment.times, adjustment.over)


def _apply(floor: Floor, times: Decimal, over: Decimal) -> None:
    _end_orders(floor)
    if floor.positions.open_interest:  # § 91(1a)
        size = max(to_places(contract_of(floor).multiplier * times / over, 2), _LEAST_MULTIPLIER)
        amend(floor, multiplier=size)
        floor.listing = replace(floor.listing, multiplier=size)
    set_reference(floor, floor.listing.ticks.nearest_to(floor.state.previous_close * over / times))
    floor.events.append(ContractAdjusted(contract_of(floor).multiplier, floor.state.previous_close))


def _apply_whole(floor: Floor, event: ExRight) -> None:
    """An option keeps its name, and its next theoretical price follows from its new strike."""
    series, state = contract_of(floor).series, floor.state
    change = change_for(event, option=series.right is not None)
    if change is None:
        return
    _end_orders(floor)
    size = change.shares(contract_of(floor).multiplier)
    if series.strike:
        series = structs.replace(series, strike=change.strike(series.strike))
    amend(floor, multiplier=size, series=series)
    floor.listing = replace(floor.listing, multiplier=size, series=series)
    floor.rules, before = floor.class_today(), state.previous_close
    exact = before * change.price_times if series.right else change.price(before)
    set_reference(floor, floor.listing.ticks.nearest_to(exact))
    floor.events.append(ContractAdjusted(size, state.previous_close))


def _end_orders(floor: Floor) -> None:
    reason = f"the contract has been adjusted ({rules_of(floor).adjustment_rule})"
    floor.expire_all(Removal.CORPORATE_ACTION, reason)
    amend(floor, adjusted_on=floor.state.day)


def _four_places(factor: Decimal) -> Decimal:
    """Cut, not rounded."""
    return max(factor.quantize(_LEAST_FACTOR, ROUND_DOWN), _LEAST_FACTOR)
