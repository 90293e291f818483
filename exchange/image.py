"""An instrument as it stood at one moment, and how recorded events carry that forward.

No rule is applied here. A later release may have corrected one, and what happened must stand.
"""

from collections.abc import Iterable

from msgspec import Struct

from exchange.events import (
    Accepted,
    Activated,
    Converted,
    Event,
    Modified,
    Reduced,
    Removed,
    Shown,
    Traded,
    Withdrawn,
)
from exchange.orders import Order
from exchange.state import State


class Image(Struct, array_like=True):
    state: State
    orders: dict[int, Order] = {}

    def replay(self, events: Iterable[Event]) -> None:
        """Brings the orders up to date. The state is recorded whole, beside the events."""
        orders = self.orders
        for event in events:
            if type(event) is Accepted:
                terms = event.terms
                orders[event.order_id] = Order(
                    event.order_id,
                    event.origin.member,
                    terms,
                    terms.quantity,
                    event.entry_day,
                    event.entered,
                    price=terms.price,
                )
            elif type(event) is Shown:
                order = orders[event.order_id]
                order.priority, order.price = event.priority, event.price
                order.shown = event.quantity
            elif type(event) is Traded:
                self._fill(event.buy_id, event.quantity, event.buy_priority)
                self._fill(event.sell_id, event.quantity, event.sell_priority)
            elif type(event) is Withdrawn:
                order = orders[event.order_id]
                order.priority, order.shown, order.price = 0, 0, order.terms.price
            elif type(event) is Removed:
                del orders[event.order_id]
            elif type(event) is Reduced:
                orders[event.order_id].shown = event.quantity
            elif type(event) is Modified:
                order = orders[event.order_id]
                order.leaves += event.terms.quantity - order.terms.quantity
                order.terms, order.entered = event.terms, event.entered
                order.entry_day = event.entry_day
                if not order.priority:
                    order.price = event.terms.price
            elif type(event) is Activated:
                order = orders[event.order_id]
                order.terms, order.entered = event.terms, event.entered
            elif type(event) is Converted:
                orders[event.order_id].terms = event.terms

    def _fill(self, order_id: int, quantity: int, priority: int) -> None:
        order = self.orders[order_id]
        order.leaves -= quantity
        if priority:
            order.shown -= quantity
        if not order.leaves:
            del self.orders[order_id]
