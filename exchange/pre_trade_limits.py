"""Orders that need the member's confirmation: by price, value or volume (Div. IV § 14)."""

from decimal import Decimal
from functools import lru_cache

from exchange.floor import Floor
from exchange.orders import PEG, Terms
from exchange.pegs import require_followed_limit
from exchange.prices import price_text, range_text
from exchange.refusals import Check, Ground, RefusedError
from exchange.rulebook import TradingClass


def check_limits(floor: Floor, terms: Terms, quantity: int) -> None:
    listing = floor.listing
    # A maker's spread bounds trades, not orders, so only a class's own collars count here.
    collars = floor.state.static_collars if floor.rules.static_collars else None
    largest_value, largest_volume = _largest(floor.rules, listing.nominal, listing.issued)
    if collars and terms.price is not None and not collars[0] <= terms.price <= collars[1]:
        check = Check.BELOW_COLLAR if terms.price < collars[0] else Check.ABOVE_COLLAR
        reason = (
            f"price {price_text(terms.price)} is outside the static collars {range_text(collars)}"
        )
    elif (value := quantity * _valued_at(floor, terms) * listing.point_value) > largest_value:
        check = Check.VALUE
        reason = f"value {value:.2f} {listing.currency} is above the maximum {largest_value:.2f}"
    elif quantity > largest_volume:
        check = Check.VOLUME
        reason = f"quantity {quantity} is above the maximum {largest_volume}"
    else:
        return
    raise RefusedError(Ground.UNCONFIRMED, reason, floor.cite.pre_trade_limits, check)


def _valued_at(floor: Floor, terms: Terms) -> int:
    """The price by which an order's value is reckoned (§ 14(6)-(7))."""
    price = terms.price or terms.stop_price
    if price:
        return price
    if terms.type is PEG:
        return require_followed_limit(floor, terms.side)
    collars = floor.state.static_collars or floor.state.dynamic_collars
    return collars[1] if collars else floor.state.dynamic_reference


@lru_cache(maxsize=4096)
def _largest(rules: TradingClass, nominal: Decimal | None, issued: int) -> tuple[Decimal, int]:
    limit = next(
        (each for each in reversed(rules.limits) if each.nominal <= (nominal or 0)), rules.limits[0]
    )
    return limit.value, max(limit.volume, int(issued * limit.percent_of_issue / 100))
