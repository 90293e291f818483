"""The conditions on an order that displays only part of itself, WUJ (Div. IV § 30).

The queue itself is in `book.py`: `Level.parts` gives the order in which the parts trade.
"""

from exchange.floor import Floor
from exchange.orders import Terms
from exchange.refusals import Check, Ground, RefusedError


def check_display(floor: Floor, display: int) -> None:
    least = floor.rules.orders.iceberg_least_units * floor.listing.unit
    if display < least:
        reason = f"displayed quantity {display} is below the least allowed, {least}"
        raise RefusedError(Ground.QUANTITY, reason, floor.cite.iceberg, Check.DISPLAY)


def check_value(floor: Floor, terms: Terms) -> None:
    """The whole quantity counts, so fills never make an order too small (§ 30(10)-(12))."""
    listing = floor.listing
    least = floor.rules.orders.iceberg_least_value[listing.currency]
    value = listing.value_of(terms.quantity, terms.price or 0)
    if value < least:
        reason = (
            f"value {value:.2f} {listing.currency} is below the least allowed for a WUJ order, "
            f"{least:.2f}"
        )
        raise RefusedError(Ground.QUANTITY, reason, floor.cite.iceberg, Check.ICEBERG_VALUE)
