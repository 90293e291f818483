"""What an order must state, and in what units (Div. IV § 13, § 14(8))."""

from exchange.floor import Floor
from exchange.orders import LIMIT, PEG, STOP_LIMIT, STOP_LOSS, Capacity, Parties, Terms
from exchange.prices import HIGHEST_PRICE, LARGEST_QUANTITY, LOWEST_PRICE, price_text
from exchange.refusals import Ground, RefusedError

_WITH_LIMIT = frozenset({LIMIT, STOP_LIMIT})
_WITH_STOP = frozenset({STOP_LOSS, STOP_LIMIT})


def check_fields(floor: Floor, terms: Terms) -> None:
    _check_quantity(floor, "quantity", terms.quantity)
    if terms.display is not None:
        _check_quantity(floor, "displayed quantity", terms.display)
    if terms.minimum is not None:
        _check_quantity(floor, "minimum quantity", terms.minimum)
        if terms.minimum > terms.quantity:
            reason = f"minimum quantity {terms.minimum} is above the quantity {terms.quantity}"
            raise RefusedError(Ground.QUANTITY, reason, floor.cite.minimum)

    if (terms.price is None) == (terms.type in _WITH_LIMIT) and terms.type is not PEG:
        raise _misplaced(floor, terms, "price", terms.price)
    if (terms.stop_price is None) == (terms.type in _WITH_STOP):
        raise _misplaced(floor, terms, "stop price", terms.stop_price)
    if terms.price is not None:
        check_price(floor, "price", terms.price)
    if terms.stop_price is not None:
        check_price(floor, "stop price", terms.stop_price)


def check_price(floor: Floor, name: str, price: int) -> None:
    tick = floor.listing.ticks.at(price)
    if not LOWEST_PRICE <= price <= HIGHEST_PRICE:
        problem = f"is not between {price_text(LOWEST_PRICE)} and {price_text(HIGHEST_PRICE)}"
    elif price % tick:
        problem = f"is not a multiple of the tick {price_text(tick)}"
    else:
        return
    raise RefusedError(Ground.PRICE, f"{name} {price_text(price)} {problem}", floor.cite.tick)


def check_parties(floor: Floor, parties: Parties | None) -> None:
    """Refuses an order that lacks a field which this market has made mandatory."""
    parties = parties or Parties()
    own_account = parties.capacity in (Capacity.OWN_ACCOUNT, Capacity.MARKET_MAKER)
    # An order has a client, or a person who decided on it for the member (§ 13(1)(12)-(13)).
    not_needed = "client" if own_account else "decision_maker"
    for name in floor.settings.required_fields:
        if name != not_needed and getattr(parties, name) is None:
            reason = f"this market requires an order to state its {name.replace('_', ' ')}"
            raise RefusedError(Ground.OTHER, reason, floor.cite.order_fields)


def _check_quantity(floor: Floor, name: str, quantity: int) -> None:
    if not 0 < quantity <= LARGEST_QUANTITY:
        reason = f"{name} {quantity} is not between 1 and {LARGEST_QUANTITY}"
        raise RefusedError(Ground.QUANTITY, reason, floor.cite.order_fields)
    if quantity % floor.listing.unit:
        reason = f"{name} {quantity} is not a multiple of the trading unit {floor.listing.unit}"
        raise RefusedError(Ground.QUANTITY, reason, floor.cite.trading_unit)


def _misplaced(floor: Floor, terms: Terms, name: str, value: int | None) -> RefusedError:
    reason = f"a {terms.type} order {'needs a' if value is None else 'takes no'} {name}"
    return RefusedError(Ground.PRICE, reason, floor.cite.order_fields)
