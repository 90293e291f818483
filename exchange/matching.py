"""An incoming order against the book (Div. IV § 12, § 27-29, § 35, § 60-69)."""

from exchange import icebergs, self_match
from exchange.collars import find_breach, move_references
from exchange.events import Removal
from exchange.floor import Floor
from exchange.market_orders import convert_to_limit, market_price, price_against_pkc
from exchange.orders import BUY, PCR, WIA, WLA, D, Order
from exchange.remainders import method_for, refuse_remainder
from exchange.rulebook import Method
from exchange.state import POST_AUCTION, Breach, Cause

Fill = tuple[Order, int, int]  # The resting order, the quantity and the price.


def execute(floor: Floor, order: Order, confirms: Breach | None) -> Breach | None:
    """Trades an order and rests or removes what is left. Returns a breach that calls for a halt.

    `confirms` is the breach at which this order's member has just had its like refused.
    """
    terms, state = order.terms, floor.state
    limit = market_price(floor, terms.side) if terms.type is PCR else order.price
    fills, breach = _plan(floor, order, limit)
    if not fills and not breach and terms.validity is D and terms.minimum is None:
        floor.show(order, order.entered)  # Most orders only rest.
        return None
    meets_own = terms.self_match_id is not None and self_match.cut_short(order, fills)
    if (terms.minimum is not None or terms.validity is WLA) and _falls_short(floor, order, fills):
        return None
    # WIA asks only for what the collars allow (§ 27(3)), unless it may wait in a balancing.
    if meets_own or (terms.validity is WIA and (fills or not floor.rules.balancing)):
        breach = None

    if breach and confirms and _both_refused_without_halt(floor, breach, confirms):
        if breach.upward != confirms.upward:  # § 69(3)(1)(b), (3)(b)
            refuse_remainder(floor, order, breach)
            return None
        _trade(floor, order, fills)
        move_references(floor, dynamic=breach.collar)
        fills, breach = _plan(floor, order, limit)
        if meets_own := self_match.cut_short(order, fills):
            breach = None
    if fills:
        _trade(floor, order, fills)
        held = breach and _passes_dynamic_collars(floor, breach)
        if not held and state.last != state.dynamic_reference:
            move_references(floor, dynamic=state.last)

    if not order.leaves:
        return None
    if meets_own:
        self_match.cancel(floor, order)
    elif terms.validity is WIA and not breach:
        reason = f"{order.leaves} could not trade at once ({floor.cite.validity.get(WIA, '')})"
        floor.cancel(order, Removal.WIA, reason)
    elif breach and method_for(floor, breach) is not Method.HALT_AND_ACCEPT:
        refuse_remainder(floor, order, breach)
    else:
        if terms.type is PCR and fills:
            convert_to_limit(floor, order, fills[-1][2])
        floor.show(order, order.entered)
    return breach if breach and method_for(floor, breach) is not Method.REJECT else None


def _plan(floor: Floor, order: Order, limit: int | None) -> tuple[list[Fill], Breach | None]:
    """The trades that an order would make, and the collar that would stop it. Changes nothing."""
    side, wanted = order.terms.side, order.leaves
    fills: list[Fill] = []
    for level in floor.opposite[side].levels:
        price = level.price
        if price is None:
            price = price_against_pkc(floor, side, limit, floor.state.dynamic_reference)
        elif limit is not None and (price > limit if side is BUY else price < limit):
            break
        if limit is not None and floor.state.phase is POST_AUCTION:
            price = limit  # The only limit accepted is the one price of this phase (§ 12(4)).
        elif breach := find_breach(floor, price):
            return fills, breach
        in_turns = level.total > level.shown and floor.rules.orders.iceberg_by_portions
        for resting, available in icebergs.portions(level) if in_turns else level.parts():
            if available >= wanted:
                fills.append((resting, wanted, price))
                return fills, None
            fills.append((resting, available, price))
            wanted -= available
    return fills, None


def _falls_short(floor: Floor, order: Order, fills: list[Fill]) -> bool:
    """Removes a WLA or MWW order that cannot trade enough at once (§ 28, § 29(3))."""
    if order.terms.validity is WLA:
        cause, needed, rule = Removal.WLA, order.leaves, floor.cite.validity.get(WLA, "")
    else:
        cause, rule = Removal.MINIMUM, floor.cite.minimum
        needed = min(order.terms.minimum or 0, order.leaves)
    if sum(quantity for _, quantity, _ in fills) >= needed:
        return False
    # Saying how much could trade would give hidden quantity away.
    floor.cancel(order, cause, f"{needed} could not trade at once ({rule})")
    return True


def _passes_dynamic_collars(floor: Floor, breach: Breach) -> bool:
    """Only this keeps their reference from following the last trade (§ 41, § 67(1)(c))."""
    collars = floor.state.dynamic_collars
    return collars is not None and not collars[0] <= breach.price <= collars[1]


def _both_refused_without_halt(floor: Floor, breach: Breach, earlier: Breach) -> bool:
    dynamic = breach.cause is earlier.cause is Cause.DYNAMIC_COLLAR
    return dynamic and floor.rules.dynamic_method is Method.REJECT


def _trade(floor: Floor, order: Order, fills: list[Fill]) -> None:
    side = order.terms.side
    for resting, quantity, price in fills:
        if not resting.shown and floor.rules.orders.iceberg_by_portions:
            floor.replenish_icebergs()
        if side is BUY:
            floor.trade(order, resting, quantity, price, side)
        else:
            floor.trade(resting, order, quantity, price, side)
    floor.replenish_icebergs()
