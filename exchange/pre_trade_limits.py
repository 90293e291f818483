"""Orders that need the member's confirmation: by price, value or volume (Div. IV § 14)."""

from exchange.floor import Floor
from exchange.orders import PEG, Terms
from exchange.pegs import require_followed_limit
from exchange.prices import price_text, range_text
from exchange.refusals import Check, Ground, RefusedError


def check_limits(floor: Floor, terms: Terms, quantity: int) -> None:
    if not floor.rules.limits:
        return
    listing, largest = floor.listing, floor.largest_order
    # A maker's spread bounds trades, not orders, so only a class's own collars count here.
    collars = floor.state.static_collars if floor.rules.static_collars else None
    if collars and terms.price is not None and not collars[0] <= terms.price <= collars[1]:
        check = Check.BELOW_COLLAR if terms.price < collars[0] else Check.ABOVE_COLLAR
        reason = (
            f"price {price_text(terms.price)} is outside the static collars {range_text(collars)}"
        )
    elif (product := quantity * _valued_at(floor, terms)) > largest.price_times_quantity:
        check, value = Check.VALUE, product * listing.point_value
        reason = f"value {value:.2f} {listing.currency} is above the maximum {largest.value:.2f}"
    elif quantity > largest.volume:
        check = Check.VOLUME
        reason = f"quantity {quantity} is above the maximum {largest.volume}"
    else:
        return
    raise RefusedError(Ground.UNCONFIRMED, reason, floor.cite.pre_trade_limits, check)


def _valued_at(floor: Floor, terms: Terms) -> int:
    """The price by which an order's value is reckoned (§ 14(6)-(7))."""
    price = floor.largest_order.strike or terms.price or terms.stop_price
    if price:
        return price
    if terms.type is PEG:
        return require_followed_limit(floor, terms.side)
    collars = floor.state.static_collars or floor.state.dynamic_collars
    return collars[1] if collars else floor.state.dynamic_reference
