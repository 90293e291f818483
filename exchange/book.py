"""The order book: priority by price, then by time (Div. IV § 32)."""

from collections import OrderedDict
from collections.abc import Iterator
from operator import attrgetter

from sortedcontainers import SortedKeyList

from exchange.orders import BUY, PEG, Order, Side

Part = tuple[Order, int]  # So much of an order as stands at one place in the queue.


class Level:
    """The queue at one price. Orders with no limit have a level of their own, priced None."""

    __slots__ = ("orders", "pegs", "price", "shown", "total")

    def __init__(self, price: int | None) -> None:
        self.price = price
        # A plain dict slows down as its first entries are deleted, which is all a queue does.
        self.orders: OrderedDict[int, Order] = OrderedDict()
        self.total = 0
        self.shown = 0
        self.pegs: dict[int, Order] = {}

    def parts(self) -> Iterator[Part]:
        """Every displayed part, then the hidden parts whole, oldest order first (§ 30(3))."""
        for order in self.orders.values():
            yield order, order.shown
        if self.total > self.shown:
            icebergs = (order for order in self.orders.values() if order.leaves > order.shown)
            for order in sorted(icebergs, key=attrgetter("entered")):
                yield order, order.leaves - order.shown


class BookSide:
    def __init__(self, side: Side) -> None:
        sign = -1 if side is BUY else 1

        def rank(level: Level) -> tuple[int, ...]:
            return () if level.price is None else (sign * level.price,)

        self.levels: SortedKeyList[Level, tuple[int, ...]] = SortedKeyList(key=rank)  # Best first.
        self.at: dict[int | None, Level] = {}
        self.pegs: dict[int, Order] = {}

    def parts(self) -> Iterator[Part]:
        for level in self.levels:
            yield from level.parts()

    def whole_orders(self) -> Iterator[Part]:
        """In an auction, an iceberg's hidden part keeps its place (§ 30(7), § 34)."""
        return ((order, order.leaves) for level in self.levels for order in level.orders.values())

    def best_limit(self) -> int | None:
        return next((level.price for level in self.levels if level.price is not None), None)

    def add(self, order: Order) -> None:
        level = self.at.get(order.price)
        if level is None:
            level = self.at[order.price] = Level(order.price)
            self.levels.add(level)
        level.orders[order.id] = order
        level.total += order.leaves
        level.shown += order.shown
        if order.terms.type is PEG:
            level.pegs[order.id] = self.pegs[order.id] = order

    def remove(self, order: Order) -> None:
        level = self.at[order.price]
        del level.orders[order.id]
        level.total -= order.leaves
        level.shown -= order.shown
        if order.terms.type is PEG:
            del level.pegs[order.id], self.pegs[order.id]
        if not level.orders:
            del self.at[order.price]
            self.levels.remove(level)

    def resize(self, order: Order, leaves: int, shown: int) -> None:
        level = self.at[order.price]
        level.total += leaves - order.leaves
        level.shown += shown - order.shown
        order.leaves, order.shown = leaves, shown

    def requeue(self, price: int | None) -> None:
        """Restores time priority after orders have joined a level with an earlier time."""
        queue = self.at[price].orders
        for order in sorted(queue.values(), key=attrgetter("priority")):
            queue.move_to_end(order.id)


def pair_off(buys: Iterator[Part], sells: Iterator[Part]) -> Iterator[tuple[Order, Order, int]]:
    """Each buy, sell and quantity, while the two queues' limits allow a trade."""
    wanted = 0
    for sell, offered in sells:
        while offered:
            if not wanted:
                part = next(buys, None)
                if part is None:
                    return
                buy, wanted = part
            if buy.price is not None and sell.price is not None and buy.price < sell.price:
                return
            quantity = min(wanted, offered)
            yield buy, sell, quantity
            wanted -= quantity
            offered -= quantity
