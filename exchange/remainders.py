"""A remainder refused at a collar, and its confirmation (Div. IV § 61, § 67, § 69)."""

from msgspec.structs import replace

from exchange.calendar import SECOND_NS
from exchange.events import Removal
from exchange.floor import Floor
from exchange.orders import Order, Terms
from exchange.prices import price_text, range_text
from exchange.rulebook import Method
from exchange.state import Breach, Cause, Remainder

MOST_REMEMBERED = 1000  # Past this many on one instrument, the oldest can no longer be confirmed.


def method_for(floor: Floor, breach: Breach) -> Method:
    static = breach.cause is Cause.STATIC_COLLAR
    return floor.rules.static_method if static else floor.rules.dynamic_method


def describe(breach: Breach) -> str:
    kind = "static" if breach.cause is Cause.STATIC_COLLAR else "dynamic"
    return f"{price_text(breach.price)} is outside the {kind} collars {range_text(breach.collars)}"


def refuse_remainder(floor: Floor, order: Order, breach: Breach) -> None:
    state, cite, seconds = floor.state, floor.cite, floor.rules.orders.confirmation_seconds
    terms = _essentials(order.terms, order.leaves)
    remainder = Remainder(order.member, terms, breach, floor.now_ns + seconds * SECOND_NS)
    open_still = [each for each in state.remainders if each.until_ns >= floor.now_ns]
    state.remainders = (*open_still, remainder)[-MOST_REMEMBERED:]
    rules = cite.static_collar if breach.cause is Cause.STATIC_COLLAR else cite.dynamic_collar
    reason = (
        f"a trade at {describe(breach)}; send the same order for {order.leaves} within "
        f"{seconds} s to confirm ({rules.get(method_for(floor, breach), '')})"
    )
    floor.cancel(order, Removal.COLLAR, reason)


def confirmed_by(floor: Floor, member: str, terms: Terms) -> Remainder | None:
    """The refused remainder that this new order repeats, in time."""
    essentials = _essentials(terms, terms.quantity)
    for each in floor.state.remainders:
        if each.until_ns >= floor.now_ns and each.member == member and each.terms == essentials:
            return each
    return None


def forget(floor: Floor, remainder: Remainder) -> None:
    state = floor.state
    state.remainders = tuple(each for each in state.remainders if each is not remainder)


def _essentials(terms: Terms, quantity: int) -> Terms:
    """A remainder has no minimum (§ 29(4)), and the parties are not terms of the trade."""
    return replace(terms, quantity=quantity, minimum=None, parties=None)
