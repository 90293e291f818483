"""The single-price auction system (Div. IV § 6-8, § 55-56).

Most of what sets it apart is data: a timetable of fixings, and classes with no dynamic collars.
"""

from exchange.state import Cause
from exchange.systems.order_driven import OrderDrivenSystem


class SinglePriceSystem(OrderDrivenSystem):
    def halt_seconds(self, cause: Cause) -> None:
        """A halt lasts until the next fixing, or else to the end of the session (§ 56(4))."""
