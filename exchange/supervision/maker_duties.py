"""Whether a market maker is present, large enough and tight enough (Div. II § 10-14; Annexes
10-13)."""

from datetime import date
from decimal import Decimal

from msgspec.structs import replace

from exchange.calendar import MINUTE_NS, add_months
from exchange.collars import width_at
from exchange.events import Accepted
from exchange.floor import Floor
from exchange.orders import BUY, SELL, Capacity, Order
from exchange.records import Conditions, DutyReport, Presence
from exchange.rulebook import Duty
from exchange.state import CLOSED, CONTINUOUS, Cause, Quoting
from exchange.timetable import steps_on

_OWES_NOTHING, _ABSENT, _TWO_SIDED, _SIZED, _COMPLIANT = range(-1, 4)
_LEAD_NS = 5 * MINUTE_NS  # Its orders are due this long before an auction (§ 11(2)-(3)).
# § 14. An order that states no capacity is taken for the maker's too.
_AS_MAKER = (None, Capacity.MARKET_MAKER, Capacity.ISSUERS_MARKET_MAKER)


class DutyWatch:
    """Looks at the makers' orders after each change, and adds up how long each standing lasts."""

    def __init__(self, floor: Floor) -> None:
        self._floor = floor
        self._order_ids: dict[str, set[int]] = {member: set() for member in floor.listing.makers}
        for order in floor.orders.values():
            if order.member in self._order_ids:
                self._order_ids[order.member].add(order.id)
        self._duty: tuple[date, Duty | None] | None = None

    def observe(self) -> None:
        floor, state = self._floor, self._floor.state
        for event in floor.events:
            if type(event) is Accepted and event.origin.member in self._order_ids:
                self._order_ids[event.origin.member].add(event.order_id)
        if self._duty is None or self._duty[0] != state.day:
            self._duty = state.day, duty_of(floor)
        if duty := self._duty[1]:
            known = {each.member: each for each in state.presences}
            state.presences = tuple(
                self._update(known.get(member) or Presence(member, floor.now_ns), duty)
                for member in self._order_ids
            )

    def _update(self, presence: Presence, duty: Duty) -> Presence:
        floor, ids = self._floor, self._order_ids[presence.member]
        orders = [floor.orders[each] for each in ids if each in floor.orders]
        if len(orders) < len(ids):
            self._order_ids[presence.member] = {order.id for order in orders}
        standing = _standing(floor, duty, orders)
        if standing == presence.standing:
            return presence
        return replace(_up_to_now(floor, presence), standing=standing)


def duty_of(floor: Floor) -> Duty | None:
    """The last row of the class's table that fits the instrument."""
    listing, state = floor.listing, floor.state
    term = state.contract.term if state.contract else 1
    rows = [
        row
        for row in floor.rules.duties
        if row.programme in (None, listing.maker_programme)
        and (not row.groups or listing.group in row.groups)
        and term >= row.from_term
        and add_months(state.day, 12 * row.years_over) < (listing.maturity or date.max)
        and (listing.maturity or not row.years_over)
    ]
    return rows[-1] if rows else None


def report_duties(floor: Floor) -> tuple[DutyReport, ...]:
    owed = floor.rules.programmes.get(floor.listing.maker_programme)
    if owed is None:
        return ()
    presences = (_up_to_now(floor, each) for each in floor.state.presences)
    return tuple(DutyReport(each, owed.presence, owed.rule) for each in presences)


def _up_to_now(floor: Floor, presence: Presence) -> Presence:
    standing, now_ns = presence.standing, floor.now_ns
    steps = steps_on(floor.rules, floor.settings, floor.state.day)
    due = [start_ns - _LEAD_NS for start_ns, step in steps if step.auction]
    due = due or [start_ns for start_ns, step in steps if step.phase is CONTINUOUS]
    if standing == _OWES_NOTHING or not due:
        return replace(presence, since_ns=now_ns)
    span_ns = max(now_ns - max(presence.since_ns, due[0]), 0)
    missed = standing < _COMPLIANT and any(presence.since_ns <= each < now_ns for each in due)
    return replace(
        presence,
        since_ns=now_ns,
        required_ns=presence.required_ns + span_ns,
        two_sided_ns=presence.two_sided_ns + span_ns * (standing >= _TWO_SIDED),
        sized_ns=presence.sized_ns + span_ns * (standing >= _SIZED),
        compliant_ns=presence.compliant_ns + span_ns * (standing >= _COMPLIANT),
        late=presence.late or (missed and not floor.rules.maker),
    )


def _standing(floor: Floor, duty: Duty, orders: list[Order]) -> int:
    state, conditions = floor.state, floor.state.conditions or Conditions()
    suspended = state.suspension not in (None, Cause.NO_MARKET_MAKER)
    if state.period is CLOSED or suspended or floor.now_ns < conditions.exceptional_until_ns:
        return _OWES_NOTHING
    relief = 2 if floor.now_ns < conditions.extreme_until_ns else 1  # Annex 11, I.B and II.B
    shown = [
        order
        for order in orders
        if order.priority
        and order.price
        and (order.terms.parties and order.terms.parties.capacity) in _AS_MAKER
    ]
    if {order.terms.side for order in shown} != {BUY, SELL}:
        # A maker that has declared that it quotes one side owes no more (Div. V § 12-14).
        return _COMPLIANT if shown and state.quoting is not Quoting.BOTH else _ABSENT
    large = [order for order in shown if _is_large(floor, duty, order, relief)]
    bid = max((order.price or 0 for order in large if order.terms.side is BUY), default=0)
    ask = min((order.price or 0 for order in large if order.terms.side is SELL), default=0)
    if not bid or not ask:
        return _TWO_SIDED
    widest = max(width_at(duty.spread, bid), bid * duty.or_percent / 100) if duty.spread else None
    return _COMPLIANT if widest is None or ask - bid <= widest * relief else _SIZED


def _is_large(floor: Floor, duty: Duty, order: Order, relief: int) -> bool:
    """Where the table gives both a value and a volume, either will do."""
    value = order.shown * (order.price or 0) * floor.listing.point_value
    least_value = duty.least_value.get(floor.listing.currency, Decimal("Infinity"))
    by_volume = duty.least_volume is not None and order.shown * relief >= duty.least_volume
    return by_volume or value * relief >= least_value
