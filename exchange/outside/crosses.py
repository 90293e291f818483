"""Crosses: one member's two orders trade with each other and with nothing else (Div. IV § 36)."""

from decimal import Decimal

from exchange import post_auction
from exchange.class_conditions import check_largest_quantity
from exchange.collars import find_breach, move_references
from exchange.commands import Cross
from exchange.floor import Floor
from exchange.order_fields import OWN_ACCOUNT, check_fields, check_parties
from exchange.orders import BUY, LIMIT, SELL, Terms
from exchange.outside.block_trades import least_block_value
from exchange.pre_trade_limits import check_limits
from exchange.prices import price_text
from exchange.refusals import Check, Ground, RefusedError
from exchange.remainders import describe
from exchange.state import POST_AUCTION
from exchange.systems.base import System


def cross(system: System, command: Cross) -> None:
    """It is a trade of the session: it sets the last price, and so it activates stops."""
    floor = system.floor
    system.check_access()
    _check_phase(floor)
    price = _check_terms(floor, command.buy.terms, command.sell.terms)
    quantity = command.buy.terms.quantity
    if floor.state.phase is POST_AUCTION:
        post_auction.check_price(floor, price)
    else:
        _check_against_book(floor, price)
    _check_value(floor, floor.listing.value_of(quantity, price))
    if not command.buy.confirmed:
        check_limits(floor, command.buy.terms, quantity)

    buy, sell = (floor.accept(s.order_id, s.origin, s.terms) for s in (command.buy, command.sell))
    floor.trade(buy, sell, quantity, price, None, cross=True)
    move_references(floor, dynamic=price)


def _check_phase(floor: Floor) -> None:
    phases, phase = floor.rules.crosses.phases, floor.state.phase
    if not phases:
        raise _refused(floor, f"the class of {floor.listing.symbol} has no crosses")
    if phase not in phases:
        raise _refused(floor, f"a cross is not accepted in phase {phase}", Check.TYPE_IN_PHASE)


def _check_terms(floor: Floor, buy: Terms, sell: Terms) -> int:
    if (buy.side, sell.side) != (BUY, SELL):
        raise _refused(floor, "a cross has one buy order and one sell order")
    for terms in (buy, sell):
        if terms.type is not LIMIT:
            raise _refused(floor, f"a cross takes LIMIT orders, not {terms.type}", Check.ORDER_TYPE)
        if terms.minimum is not None or terms.display is not None:
            raise _refused(floor, "a cross takes no minimum or displayed quantity")
        check_fields(floor, terms)
        check_largest_quantity(floor, terms)
        check_parties(floor, terms.parties)
    if (buy.quantity, buy.price) != (sell.quantity, sell.price):
        raise _refused(floor, "the two orders of a cross must have one quantity and one limit")
    if all(each.parties and each.parties.capacity in OWN_ACCOUNT for each in (buy, sell)):
        raise _refused(floor, "at least one side of a cross must be a client's")
    assert buy.price is not None
    return buy.price


def _check_against_book(floor: Floor, price: int) -> None:
    """§ 36(4)"""
    if breach := find_breach(floor, price):
        check = Check.ABOVE_COLLAR if breach.upward else Check.BELOW_COLLAR
        raise _refused(floor, f"price {describe(breach)}", check, Ground.PRICE)
    for side, sign, beyond, best in ((BUY, 1, "below", "bid"), (SELL, -1, "above", "offer")):
        orders = floor.book[side]
        bounds = {f"the best {best}": orders.best_limit()}
        if None in orders.at:
            bounds[f"while a PKC order waits to {side}, the dynamic reference"] = (
                floor.state.dynamic_reference
            )
        for name, bound in bounds.items():
            if bound is not None and sign * price < sign * bound:
                reason = f"price {price_text(price)} is {beyond} {name} {price_text(bound)}"
                raise _refused(floor, reason, Check.CROSS, Ground.PRICE)


def _check_value(floor: Floor, value: Decimal) -> None:
    """§ 36a"""
    listing, rules = floor.listing, floor.rules.crosses
    least = listing.least_cross_value or rules.least_value.get(listing.currency, Decimal(0))
    if listing.liquid and rules.as_block_if_liquid:
        least = least_block_value(floor)
    if value < least:
        reason = f"value {value:.2f} {listing.currency} is below the least for a cross, {least:.2f}"
        raise RefusedError(Ground.QUANTITY, reason, rules.value_rule, Check.LEAST_VALUE)


def _refused(
    floor: Floor, reason: str, check: Check = Check.CROSS, ground: Ground = Ground.NOT_ALLOWED
) -> RefusedError:
    return RefusedError(ground, reason, floor.rules.crosses.rule, check)
