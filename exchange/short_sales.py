"""When short sale orders are not accepted (Detailed Rules of 2012, Chapter 8 § 20)."""

from exchange.floor import Floor
from exchange.orders import Terms
from exchange.refusals import Check, Ground, RefusedError
from exchange.state import CLOSED, PRE_CLOSE


def check(floor: Floor, member: str, terms: Terms, as_new: bool) -> None:
    if terms.short_sale:
        _require_short_sales(floor)
        until = floor.state.no_short_sales_until
        if until and floor.state.day <= until:
            reason = f"short sales of {floor.listing.symbol} are suspended until the end of {until}"
            raise RefusedError(Ground.NOT_ALLOWED, reason, floor.cite.short_sale, Check.SUSPENDED)


def review(floor: Floor) -> None:
    """After trades. A fall at the closing counts once the session is over."""
    state, rules = floor.state, floor.rules.short_sales
    if rules and state.last and (state.close is None or state.period is CLOSED):
        fallen = state.last * 100 < state.previous_close * (100 - rules.fall_percent)
        if fallen and state.short_turnover * 100 > state.turnover * rules.turnover_percent:
            suspend(floor)


def suspend(floor: Floor) -> None:
    _require_short_sales(floor)
    state = floor.state
    closing = state.period in (PRE_CLOSE, CLOSED) or state.close is not None
    until = floor.settings.calendar.next_trading_day(state.day) if closing else state.day
    state.no_short_sales_until = max(until, state.no_short_sales_until or until)


def _require_short_sales(floor: Floor) -> None:
    if not floor.rules.short_sales:
        reason = f"{floor.listing.symbol} is of class {floor.rules.name}, which has no short sales"
        rule = floor.cite.short_sale or floor.cite.order_fields
        raise RefusedError(Ground.NOT_ALLOWED, reason, rule, Check.TRADING_SYSTEM)
