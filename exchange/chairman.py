"""The choices that the rules give the chairman of the session (Div. IV § 56, § 59, § 61, § 65)."""

from exchange.collars import move_references
from exchange.commands import ChangeCollars
from exchange.floor import Floor
from exchange.halts import find_obstacle, theoretical_price
from exchange.order_fields import check_price
from exchange.refusals import Check, Ground, RefusedError
from exchange.remainders import describe
from exchange.state import CONTINUOUS, HALTED, Breach, Cause
from exchange.supervision.market_conditions import note_static_collars_changed


def check_halt(floor: Floor) -> None:
    if floor.state.phase not in (CONTINUOUS, HALTED):
        raise _refused(floor, f"only continuous trading can be halted; {_phase(floor)}")


def require_halt(floor: Floor) -> None:
    if floor.state.phase is not HALTED:
        raise _refused(floor, f"there is no halt to end; {_phase(floor)}")


def check_halt_can_end(floor: Floor) -> None:
    require_halt(floor)
    obstacle = find_obstacle(floor, theoretical_price(floor))
    if isinstance(obstacle, Breach):
        raise _refused(floor, f"the price {describe(obstacle)}; change the collars or end trading")
    if obstacle is Cause.UNFILLED_ORDER:
        raise _refused(floor, "a must-be-filled order cannot trade in full, so there is no price")
    if obstacle:
        raise _refused(floor, "a PCR order has no opposite order, so there is no price")


def change_collars(floor: Floor, command: ChangeCollars) -> None:
    state, static = floor.state, command.kind == "static"
    if not (floor.rules.static_collars if static else floor.rules.dynamic_collars):
        raise _refused(floor, f"{floor.listing.symbol} has no {command.kind} collars")
    if command.reference is not None:
        check_price(floor, "reference", command.reference)
    state.withheld_id = 0  # New collars let in the order that had withheld trading.
    if static:
        if floor.rules.balancing:
            former = state.former_collars or state.static_collars
            state.former_collars = None if command.reference else former
        state.static_percent = command.percent or state.static_percent
        move_references(floor, command.reference, command.reference)
        note_static_collars_changed(floor)
    else:
        state.dynamic_percent = command.percent or state.dynamic_percent
        move_references(floor, dynamic=command.reference)
    if command.reference is not None:
        state.opening_collar = None


def follow_widened_collars(floor: Floor) -> None:
    """A trade beyond a former collar makes that the reference (ATS Rules, No. 209(8))."""
    state = floor.state
    former = state.former_collars
    if former and state.last and not former[0] <= state.last <= former[1]:
        state.former_collars = None
        move_references(floor, static=former[state.last > former[1]])


def _phase(floor: Floor) -> str:
    return f"the phase of {floor.listing.symbol} is {floor.state.phase}"


def _refused(floor: Floor, reason: str) -> RefusedError:
    return RefusedError(Ground.NOT_ALLOWED, reason, floor.cite.chairman, Check.CHAIRMAN)
