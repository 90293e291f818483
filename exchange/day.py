"""What happens around a session, whatever the trading system."""

from exchange import corporate_actions
from exchange.day_end.bulletin import report_session
from exchange.derivatives import adjustments, settlement
from exchange.events import SessionClosed
from exchange.floor import Floor
from exchange.outside import special_orders
from exchange.rulebook import Step
from exchange.state import Auction
from exchange.supervision import cancellation, market_conditions


def open_day(floor: Floor) -> None:
    state = floor.state
    state.day_reference, state.cases, state.presences = state.previous_close, (), ()
    if state.issuer:
        corporate_actions.open_day(floor)
    if state.contract:
        settlement.open_day(floor)


def after_step(floor: Floor, step: Step) -> None:
    if floor.state.contract and step.auction is Auction.CLOSING and not floor.state.halt:
        settlement.note_closing_book(floor)


def close_day(floor: Floor) -> None:
    """The session is settled and reported as it was, and only then is the next one prepared."""
    state = floor.state
    if state.contract:
        settlement.close_day(floor)
    floor.events.append(SessionClosed(report_session(floor)))
    if state.contract:
        adjustments.apply_due(floor)
    if state.issuer:
        corporate_actions.close_day(floor)


def next_alarm_ns(floor: Floor) -> int | None:
    state = floor.state
    if not (state.contract or state.outside or state.cases or state.conditions):
        return None
    times = (
        special_orders.next_expiry_ns(floor) if state.outside else None,
        cancellation.next_deadline_ns(floor) if state.cases else None,
        market_conditions.next_end_ns(floor) if state.conditions else None,
        settlement.next_alarm_ns(floor),
    )
    return min(filter(None, times), default=None)


def on_alarm(floor: Floor) -> bool:
    """Returns whether the session is to end now."""
    special_orders.expire(floor)
    cancellation.on_deadline(floor)
    if floor.state.conditions:
        market_conditions.on_end(floor)
    return settlement.next_alarm_ns(floor) == floor.now_ns and settlement.on_alarm(floor)
