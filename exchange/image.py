"""An instrument as it stood at one moment, and how recorded events carry that forward.

No rule is applied here. A later release may have corrected one, and what happened must stand.
"""

from collections.abc import Iterable
from datetime import date
from sys import intern

from msgspec import msgpack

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
from exchange.open_orders import Order, Orders
from exchange.orders import Terms
from exchange.state import State

# An order as it is stored: id, member, terms, leaves, entry day, entered, priority, price, shown.
_ROWS = msgpack.Decoder(list[tuple[int, str, Terms, int, date, int, int, int | None, int]])
_IMAGES = msgpack.Decoder(tuple[State, list[memoryview]])


class Image:
    def __init__(self, state: State, orders: Orders | None = None) -> None:
        self.state = state
        self.orders = Orders() if orders is None else orders

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Image) and (self.state, _rows(self.orders.values())) == (
            other.state,
            _rows(other.orders.values()),
        )

    def pack(self) -> bytes:
        """A page at a time, so that a large book is never in memory twice."""
        pages = [msgpack.encode(_rows(page.values())) for page in self.orders.pages.values()]
        return msgpack.encode((self.state, pages))

    def replay(self, events: Iterable[Event]) -> None:
        """Brings the orders up to date. The state is recorded whole, beside the events."""
        orders = self.orders
        for event in events:
            if type(event) is Accepted:
                member, day = intern(event.origin.member), event.entry_day
                orders.add(Order(event.order_id, member, event.terms, day, event.entered))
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
                orders.remove(event.order_id)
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
            self.orders.remove(order_id)


def unpack_image(data: bytes) -> Image:
    state, pages = _IMAGES.decode(data)
    image = Image(state)
    days: dict[date, date] = {}
    for page in pages:
        for number, member, terms, leaves, day, entered, priority, price, shown in _ROWS.decode(
            page
        ):
            order = Order(number, intern(member), terms, days.setdefault(day, day), entered)
            order.leaves, order.priority, order.shown = leaves, priority, shown
            if price != order.price:
                order.price = price
            image.orders.add(order)
    return image


def _rows(orders: Iterable[Order]) -> list[object]:
    return [
        (o.id, o.member, o.terms, o.leaves, o.entry_day, o.entered, o.priority, o.price, o.shown)
        for o in orders
    ]
