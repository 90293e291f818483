"""A member's new order, modification or cancellation: the checks in turn, then the book."""

from datetime import date

from exchange import icebergs, intervention, passive_only, remainders, validity
from exchange.combinations import check_combination
from exchange.commands import Cancel, Modify, Submit
from exchange.events import Ending, Modified
from exchange.floor import Floor
from exchange.modification import check_modification, counts_as_new
from exchange.order_fields import check_fields, check_parties
from exchange.orders import D, Order, Terms
from exchange.pre_trade_limits import check_limits
from exchange.refusals import Check, Ground, RefusedError
from exchange.state import CALLS, Breach
from exchange.systems.base import System


def submit(system: System, command: Submit) -> None:
    floor, terms, member = system.floor, command.terms, command.origin.member
    system.check_access()
    if floor.state.intervention:
        raise intervention.refused(floor, "no new order is accepted")
    _check_terms(floor, terms, floor.state.day, modification=False)
    system.check(member, terms, as_new=True)
    if terms.passive_only:
        _check_passive(floor, terms, as_new=True)
    remainder = remainders.confirmed_by(floor, member, terms) if floor.state.remainders else None
    if terms.display is not None and not remainder:
        icebergs.check_value(floor, terms)
    if not command.confirmed:
        check_limits(floor, terms, terms.quantity)

    order = floor.accept(command.order_id, command.origin, terms)
    if remainder:
        remainders.forget(floor, remainder)
    _place(system, order, remainder.breach if remainder else None)


def modify(system: System, command: Modify) -> None:
    floor, new = system.floor, command.terms
    order = _own_order(floor, command)
    old = order.terms
    system.check_access()
    check_modification(floor, order, new)
    as_new = counts_as_new(floor, order, new)
    entry_day = floor.state.day if as_new else order.entry_day
    _check_terms(floor, new, entry_day, modification=True)
    system.check(order.member, new, as_new)
    if new.passive_only:
        _check_passive(floor, new, as_new)
    resized = (new.quantity, new.price) != (old.quantity, old.price)
    if new.display is not None and (resized or old.display is None):
        icebergs.check_value(floor, new)
    leaves = order.leaves + new.quantity - old.quantity
    grows = as_new or leaves > order.leaves or new.price != old.price
    if grows and not command.confirmed:
        check_limits(floor, new, leaves)

    entered = floor.next_number() if as_new else order.entered
    floor.events.append(Modified(order.id, command.origin, new, entered, entry_day))
    if order.priority and not as_new and not validity.awaits_auction(floor, new):
        floor.resize(order, leaves, min(order.shown, leaves, new.display or leaves))
        order.terms = new
        validity.watch(floor, order)
    else:
        floor.withdraw(order)
        order.terms, order.leaves, order.price = new, leaves, new.price
        order.entered, order.entry_day = entered, entry_day
        _place(system, order, None)


def cancel(system: System, command: Cancel) -> None:
    order = _own_order(system.floor, command)
    system.check_access(cancelling=True)
    if system.state.intervention:
        raise intervention.refused(system.floor, "no order can be cancelled")
    system.floor.remove(order, Ending.CANCELLED, origin=command.origin)


def _check_terms(floor: Floor, terms: Terms, entry_day: date, modification: bool) -> None:
    check_combination(floor, terms, modification)
    check_fields(floor, terms)
    if floor.settings.required_fields:
        check_parties(floor, terms.parties)
    if terms.validity is not D:
        validity.check_validity(floor, terms, entry_day)
    if terms.display is not None:
        icebergs.check_display(floor, terms.display)


def _check_passive(floor: Floor, terms: Terms, as_new: bool) -> None:
    passive_only.check_can_rest(floor, terms)
    if as_new and floor.state.phase not in CALLS and not validity.awaits_auction(floor, terms):
        passive_only.check_no_match(floor, terms)


def _place(system: System, order: Order, confirms: Breach | None) -> None:
    floor, terms = system.floor, order.terms
    if terms.validity is not D:
        validity.watch(floor, order)
        if validity.awaits_auction(floor, terms):
            return
    if terms.stop_price is None:
        system.enter(order, confirms)
    else:
        floor.stops.add(order)


def _own_order(floor: Floor, command: Modify | Cancel) -> Order:
    order = floor.orders.get(command.order_id)
    if order is None or order.member != command.origin.member:
        reason = f"order {command.order_id} is not an open order of {command.origin.member}"
        raise RefusedError(Ground.TOO_LATE, reason, floor.cite.modification, Check.NOT_OPEN)
    return order
