"""Static collars that depend on the stage of the session.

Detailed Rules of 2012, Chapter 8 § 5a and § 9; Alternative Trading System Rules, Nos. 210 and 312.
"""

from exchange.floor import Floor
from exchange.rulebook import Balancing, Width
from exchange.state import CLOSED, CONTINUOUS, PRE_CLOSE, Auction
from exchange.timetable import steps_on


def widths_now(floor: Floor, balancing: Balancing) -> tuple[Width, ...]:
    if is_widened_for_opening(floor):
        return balancing.opening_balancing_collars
    if balancing.opening_collars is not None and _awaits_opening(floor):
        return balancing.opening_collars
    if balancing.second_fixing_collars and _awaits_second_fixing(floor):
        return balancing.second_fixing_collars
    return floor.rules.static_collars


def widths_from_previous_session(floor: Floor, balancing: Balancing) -> tuple[Width, ...]:
    """A second bound, which stands around the previous session's last price."""
    widths = balancing.second_fixing_session_collars
    return widths if widths and _awaits_second_fixing(floor) else ()


def is_widened_for_opening(floor: Floor) -> bool:
    state, balancing = floor.state, floor.rules.balancing
    at_opening = state.halt is not None and state.auction is Auction.OPENING
    return at_opening and balancing is not None and bool(balancing.opening_balancing_collars)


def _awaits_opening(floor: Floor) -> bool:
    state = floor.state
    if state.auction is Auction.OPENING or state.period is CLOSED:
        return True
    opened = state.period in (CONTINUOUS, PRE_CLOSE) or state.auction is Auction.CLOSING
    return not (opened or state.last or state.non_transactional)


def _awaits_second_fixing(floor: Floor) -> bool:
    state = floor.state
    if state.period is CLOSED or not (state.last or state.non_transactional):
        return False
    steps = steps_on(floor.rules, floor.settings, state.day)
    to_come = any(step.auction and start_ns > state.step_ns for start_ns, step in steps)
    return to_come or state.auction is not None
