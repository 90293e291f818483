"""Dividends, splits, rights and bonus issues, and spin-offs (Div. IV § 112-150; Div. VII).

An action takes effect at the end of the last session before its ex-date.
"""

from datetime import date
from decimal import Decimal
from typing import Any

from msgspec.structs import replace

from exchange.calendar import local
from exchange.collars import set_reference
from exchange.derivatives.adjustments import adjustment_for
from exchange.events import ActionApplied, MarkersChanged, Removal
from exchange.floor import Floor
from exchange.prices import HIGHEST_PRICE, LOWEST_PRICE, SCALE, price_text
from exchange.records import Action, ActionKind, Adjustment, ExRight, Issuer
from exchange.refusals import Ground, RefusedError
from exchange.state import CLOSED, Access, Cause, State
from exchange.timetable import next_step

MOST_SCHEDULED = 100
_UNPRICED_SPLIT = "23"  # Div. VII § 3(1)(23)
_NO_ISSUER = Issuer()


def issuer_of(state: State) -> Issuer:
    return state.issuer or _NO_ISSUER


def markers_of(state: State) -> tuple[str, ...]:
    issuer = issuer_of(state)
    today = (marker for action, marker in issuer.applied if marker and action.ex_date == state.day)
    return (*dict.fromkeys(today), *issuer.markers)


def price_as_underlying(state: State) -> int:
    """An ordinary dividend lowers the price for indices and derivatives only once it trades."""
    last = None if state.period is CLOSED else state.last
    return last or issuer_of(state).cum_dividend or state.previous_close


def schedule(floor: Floor, action: Action) -> None:
    _check(floor, action)
    scheduled = sorted((*issuer_of(floor.state).scheduled, action), key=lambda each: each.ex_date)
    _amend(floor, scheduled=tuple(scheduled))
    if floor.state.period is CLOSED:
        apply_due(floor)


def withdraw(floor: Floor, kind: ActionKind, ex_date: date) -> None:
    scheduled = issuer_of(floor.state).scheduled
    kept = tuple(each for each in scheduled if (each.kind, each.ex_date) != (kind, ex_date))
    if kept == scheduled:
        reason = f"{floor.listing.symbol} has no {kind} still to come on {ex_date}"
        raise RefusedError(Ground.NOT_ALLOWED, reason)
    _amend(floor, scheduled=kept)


def set_markers(floor: Floor, markers: tuple[str, ...]) -> None:
    if markers != issuer_of(floor.state).markers:
        _amend(floor, markers=markers)
        floor.events.append(MarkersChanged(markers_of(floor.state)))


def open_day(floor: Floor) -> None:
    state, before = floor.state, issuer_of(floor.state).applied
    if before:
        _amend(floor, applied=tuple(each for each in before if each[0].ex_date >= state.day))
        floor.events.append(MarkersChanged(markers_of(state)))


def close_day(floor: Floor) -> None:
    issuer = issuer_of(floor.state)
    if floor.state.close and issuer.cum_dividend:
        _amend(floor, cum_dividend=None)
    if issuer.single_price_until and issuer.single_price_until < _next_session(floor):
        _amend(floor, single_price_until=None)
    apply_due(floor)


def apply_due(floor: Floor) -> None:
    next_session = _next_session(floor)
    while (scheduled := issuer_of(floor.state).scheduled) and scheduled[0].ex_date <= next_session:
        _amend(floor, scheduled=scheduled[1:], adjusted_on=floor.state.day)
        _apply(floor, scheduled[0])
    floor.rules = floor.class_today()


def ex_price(action: Action, close: Decimal) -> Decimal:
    """Before rounding. A dividend or an issue price that is not known changes nothing."""
    amount, new, old = action.amount, action.new, action.old
    match action.kind:
        case ActionKind.SPLIT | ActionKind.REVERSE_SPLIT:  # § 121, § 125
            return close * old / new
        case ActionKind.SPIN_OFF:  # § 142
            return close * new / old
        case ActionKind.RIGHTS_ISSUE:  # § 114-117
            in_the_money = amount is not None and close > amount
            return close - (close - (amount or 0)) / (1 + old / new) if in_the_money else close
        case ActionKind.SHARE_DIVIDEND | ActionKind.INTERIM_SHARE_DIVIDEND | ActionKind.BONUS_ISSUE:
            return close * old / (old + new)  # § 135, § 147
    return close - (amount or 0)  # § 130


def _apply(floor: Floor, action: Action) -> None:
    state, rules = floor.state, floor.rules.corporate_actions[action.kind]
    reason = f"{action.kind.replace('-', ' ')} on {action.ex_date} ({rules.lapse_rule})"
    floor.expire_all(Removal.CORPORATE_ACTION, reason)
    issuer, close, before = issuer_of(state), state.previous_close, price_as_underlying(state)
    if issuer.unpriced_split and action.kind in (ActionKind.SPLIT, ActionKind.REVERSE_SPLIT):
        action = replace(action, new=action.new * issuer.unpriced_split)  # § 125(2)
        _end_suspension(floor)

    exact = _moved(action, close)
    unpriced = exact < LOWEST_PRICE and rules.suspends_below_lowest  # § 121(2), § 147(2)
    _amend(floor, applied=(*issuer.applied, (action, "" if unpriced else rules.marker)))
    if unpriced:
        state.suspension, state.access = Cause.NO_REFERENCE, Access.FROZEN
        if action.kind is not ActionKind.BONUS_ISSUE:
            _amend(floor, unpriced_split=action.new / action.old)
            set_markers(floor, (*issuer_of(state).markers, _UNPRICED_SPLIT))
            return
    elif action.listing_date and 2 * exact < close:  # § 149a
        _amend(floor, single_price_until=action.listing_date)
        floor.rules = floor.class_today()

    ticks = floor.listing.ticks
    set_reference(floor, ticks.nearest_to(exact))
    after = before
    if action.kind is not ActionKind.DIVIDEND:
        after = ticks.nearest_to(_moved(action, before))
    _amend(floor, cum_dividend=None if after == state.previous_close else after)
    adjustment = adjustment_for(action, close)
    if rules.whole_adjustments:
        average = int(state.turnover / state.volume) if state.volume else close
        adjustment = Adjustment(Decimal(1), Decimal(1), ExRight(action, close, average))
    floor.events.append(ActionApplied(action, state.previous_close, adjustment, (before, after)))


def _moved(action: Action, price: int) -> Decimal:
    return ex_price(action, Decimal(price) / SCALE) * SCALE


def _end_suspension(floor: Floor) -> None:
    """§ 121(4)"""
    state = floor.state
    _amend(floor, unpriced_split=None)
    set_markers(floor, tuple(each for each in issuer_of(state).markers if each != _UNPRICED_SPLIT))
    if state.suspension is Cause.NO_REFERENCE:
        state.suspension, state.access = None, Access.OPEN


def _check(floor: Floor, action: Action) -> None:
    symbol, day, first = floor.listing.symbol, action.ex_date, _next_session(floor)
    scheduled, rules = issuer_of(floor.state).scheduled, floor.rules.corporate_actions
    known = (*scheduled, *(each for each, _ in issuer_of(floor.state).applied))
    if action.kind not in rules:
        reason = f"the rulebook has no {action.kind} for {symbol}, of class {floor.rules.name}"
        raise RefusedError(Ground.NOT_ALLOWED, reason)
    if day < first:
        reason = f"ex-date {day} is past; the next session of {symbol} to begin is on {first}"
    elif not floor.settings.calendar.is_trading_day(day):
        reason = f"ex-date {day} is not a trading day"
    elif any((each.kind, each.ex_date) == (action.kind, day) for each in known):
        reason = f"{symbol} already has a {action.kind} on {day}"
    elif len(scheduled) >= MOST_SCHEDULED:
        reason = f"{symbol} has reached the limit of {MOST_SCHEDULED} scheduled actions"
    elif _moved(action, floor.state.previous_close) > HIGHEST_PRICE:
        reason = f"the price would pass the highest that gpwsim holds, {price_text(HIGHEST_PRICE)}"
    else:
        return
    raise RefusedError(Ground.NOT_ALLOWED, reason, rules[action.kind].rule)


def _next_session(floor: Floor) -> date:
    """The first that has not begun."""
    if floor.state.period is not CLOSED:
        return floor.settings.calendar.next_trading_day(floor.state.day)
    return local(next_step(floor.rules, floor.settings, floor.state.step_ns)[0]).date()


def _amend(floor: Floor, **changes: Any) -> None:
    floor.state.issuer = replace(issuer_of(floor.state), **changes)
