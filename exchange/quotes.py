"""The market maker's quote, and the spread that it sets for every trade (Div. V § 8, § 11-14)."""

from exchange.collars import width_at
from exchange.commands import Quote
from exchange.events import Ending, QuoteAnswered, QuoteChanged
from exchange.floor import Floor
from exchange.order_fields import check_fields
from exchange.orders import BUY, SELL, Side, Terms
from exchange.passive_only import check_no_match
from exchange.pre_trade_limits import check_limits
from exchange.prices import price_text
from exchange.refusals import Check, Ground, RefusedError
from exchange.rulebook import MakerRules
from exchange.state import CONTINUOUS, Bounds, Cause, Quoting


def maker_rules(floor: Floor) -> MakerRules:
    assert floor.rules.maker is not None
    return floor.rules.maker


def bid_and_ask(floor: Floor) -> tuple[int | None, int | None]:
    """The maker's limits, with a virtual order's on a side that it has declared empty.

    Where there are no virtual orders, its one limit stands for both (Exchange Rules § 137(8)).
    """
    state, ticks = floor.state, floor.listing.ticks
    bid, ask = _limit(floor, state.bid_id), _limit(floor, state.ask_id)
    virtual_offer = maker_rules(floor).virtual_offer
    if state.quoting is Quoting.SELL_ONLY:
        bid = ticks.lowest if virtual_offer else ask
    elif state.quoting is Quoting.BUY_ONLY and bid:
        ask = bid + int(width_at(virtual_offer, bid)) if virtual_offer else bid
    return bid, ask


def spread(floor: Floor) -> Bounds | None:
    """None while an order that the maker must keep in the book is missing."""
    bid, ask = bid_and_ask(floor)
    return (bid, ask) if bid and ask else None


def middle(floor: Floor, bounds: Bounds) -> int:
    return floor.listing.ticks.round_down(sum(bounds) // 2)  # § 30(2)(c)


def replace_quote(floor: Floor, command: Quote) -> None:
    state = floor.state
    sides = {terms.side: terms for _, terms in command.orders}
    _check(floor, command, sides)
    floor.events.append(QuoteAnswered(command.origin, cancelled=not sides))
    for order_id in (state.bid_id, state.ask_id):
        if order_id in floor.orders:
            floor.remove(floor.orders[order_id], Ending.REQUOTED)
    ids = {}
    for order_id, terms in command.orders:
        order = floor.accept(order_id, command.origin, terms, quote=True)
        floor.show(order, order.entered)
        ids[terms.side] = order_id
    state.bid_id, state.ask_id = ids.get(BUY, 0), ids.get(SELL, 0)
    if sides:
        one_sided = Quoting.BUY_ONLY if BUY in sides else Quoting.SELL_ONLY
        state.quoting = Quoting.BOTH if len(sides) == 2 else one_sided
        state.last_spread = spread(floor)


def publish_quote(floor: Floor) -> None:
    state = floor.state
    bid, ask = floor.orders.get(state.bid_id), floor.orders.get(state.ask_id)
    buying = (bid.price, bid.leaves) if bid else (None, 0)
    selling = (ask.price, ask.leaves) if ask else (None, 0)
    quote = (state.quoting, *buying, *selling)
    if quote != state.quote:
        state.quote = quote
        floor.events.append(QuoteChanged(*quote))


def _limit(floor: Floor, order_id: int) -> int | None:
    order = floor.orders.get(order_id)
    return order.price if order else None


def require_maker(floor: Floor, member: str) -> None:
    if member not in floor.listing.makers:
        reason = f"{member} is not the market maker of {floor.listing.symbol}"
        raise RefusedError(Ground.NOT_ALLOWED, reason, floor.cite.market_maker, Check.NOT_THE_MAKER)


def check_bid_below_offer(floor: Floor, command: Quote) -> None:
    prices = {terms.side: terms.price for _, terms in command.orders}
    bid, ask = prices.get(BUY), prices.get(SELL)
    if bid and ask and bid >= ask:
        reason = f"bid {price_text(bid)} is not below the offer {price_text(ask)}"
        rule = floor.cite.animator or floor.cite.market_maker
        raise RefusedError(Ground.PRICE, reason, rule, Check.CROSSED_QUOTE)


def _check(floor: Floor, command: Quote, sides: dict[Side, Terms]) -> None:
    listing = floor.listing
    require_maker(floor, command.origin.member)
    for terms in sides.values():
        check_fields(floor, terms)
    check_bid_below_offer(floor, command)
    bid, ask = (sides[side].price if side in sides else None for side in Side)
    if ask and not bid and floor.state.quoting is not Quoting.SELL_ONLY:
        highest = maker_rules(floor).sell_only_ticks * listing.ticks.at(listing.ticks.lowest)
        if ask > highest:
            reason = (
                f"offer {price_text(ask)} is above {price_text(highest)}, "
                "the highest with which a maker may stop bidding"
            )
            raise RefusedError(Ground.PRICE, reason, floor.cite.sell_only, Check.SELL_ONLY)
    if floor.state.phase is CONTINUOUS or floor.state.cause is Cause.NO_MARKET_MAKER:
        for terms in sides.values():
            if terms.passive_only:
                check_no_match(floor, terms, leaving=(floor.state.bid_id, floor.state.ask_id))
    if not command.confirmed:
        for terms in sides.values():
            check_limits(floor, terms, terms.quantity)
