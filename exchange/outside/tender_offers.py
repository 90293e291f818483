"""Carrying out a tender offer or a buy-back (Div. VI § 27-35; Exchange Rules § 256-259)."""

from msgspec.structs import replace

from exchange.calendar import local
from exchange.floor import Floor
from exchange.order_fields import check_quantity
from exchange.orders import BUY
from exchange.outside.terms import amend, check_price, outside_of, settlement_date
from exchange.prices import price_text
from exchange.records import SpecialOrder, TenderOffer, TradeKind
from exchange.refusals import Check, Ground, RefusedError


def announce(floor: Floor, offer: TenderOffer) -> None:
    """The day, the hours and the list of what each member will sell (§ 28, § 30)."""
    day, symbol = local(offer.start_ns).date(), floor.listing.symbol
    if not floor.rules.blocks.tender_rule:
        reason = f"the class of {symbol} has no tender offers"
        raise RefusedError(Ground.NOT_ALLOWED, reason, check=Check.TENDER_OFFER)
    if outside_of(floor).tender_offer:
        raise _refused(floor, f"a tender offer for {symbol} has already been announced")
    if offer.end_ns <= max(offer.start_ns, floor.now_ns) or local(offer.end_ns).date() != day:
        raise _refused(floor, "its hours must lie within one day, and must not be past")
    if not floor.settings.calendar.is_trading_day(day):
        raise _refused(floor, f"{day} is not a trading day")
    check_price(floor, offer.price)
    for _, quantity in offer.sellers:
        check_quantity(floor, "quantity", quantity)
    check_quantity(floor, "total quantity", sum(quantity for _, quantity in offer.sellers))
    settles = settlement_date(floor, day, offer.settlement_date)
    amend(floor, tender_offer=replace(offer, settlement_date=settles))
    floor.wake_at(offer.end_ns)


def complete(floor: Floor, order: SpecialOrder, alone: bool) -> SpecialOrder:
    """An order must agree with the list (§ 31-32)."""
    offer, member = outside_of(floor).tender_offer, order.origin.member
    if offer is None or floor.now_ns < offer.start_ns:
        raise _refused(floor, f"no tender offer for {floor.listing.symbol} is being carried out")
    if not alone:
        raise _refused(floor, "each order of a tender offer is sent by itself")
    sellers = dict(offer.sellers)
    if order.side is BUY:
        listed = sum(sellers.values()) if member == offer.intermediary else 0
    else:
        listed = sellers.get(member, 0)
    if any((each.origin.member, each.side) == (member, order.side) for each in _waiting(floor)):
        listed = 0
    if (order.quantity, order.price) != (listed, offer.price):
        expected = f"{listed} at {price_text(offer.price)}" if listed else "nothing more"
        raise _refused(floor, f"by the offer's list, {member} is to {order.side} {expected}")
    if order.settlement_date not in (None, offer.settlement_date):
        raise _refused(floor, f"the offer settles on {offer.settlement_date}")
    return replace(
        order, counterparty=None, settlement_date=offer.settlement_date, until_ns=offer.end_ns
    )


def take_pairs(floor: Floor) -> list[tuple[SpecialOrder, SpecialOrder]]:
    """Once the intermediary's order is in, each sell order trades with its share of it."""
    outside, waiting = outside_of(floor), _waiting(floor)
    buy = next((each for each in waiting if each.side is BUY), None)
    sells = [each for each in waiting if each is not buy]
    if buy is None or not sells or outside.tender_offer is None:
        return []
    sold = {each.origin.member for each in sells}
    sellers = tuple(each for each in outside.tender_offer.sellers if each[0] not in sold)
    orders = [each for each in outside.orders if each.kind is not TradeKind.TENDER]
    if sellers:
        orders.append(replace(buy, quantity=sum(quantity for _, quantity in sellers)))
    offer = replace(outside.tender_offer, sellers=sellers) if sellers else None
    amend(floor, orders=tuple(orders), tender_offer=offer)
    return [(replace(buy, quantity=sell.quantity), sell) for sell in sells]


def _waiting(floor: Floor) -> list[SpecialOrder]:
    return [each for each in outside_of(floor).orders if each.kind is TradeKind.TENDER]


def _refused(floor: Floor, reason: str) -> RefusedError:
    rule = floor.rules.blocks.tender_rule
    return RefusedError(Ground.NOT_ALLOWED, reason, rule, Check.TENDER_OFFER)
