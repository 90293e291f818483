"""Each order as its member knows it: identifiers, terms, fills and status.

Tickets change only by events, so replaying the journal gives the same ones.
"""

from collections import Counter
from collections.abc import Iterable, Iterator

from msgspec import Struct, msgpack

from exchange.calendar import ONE_DAY, at, local
from exchange.events import (
    Accepted,
    Activated,
    Converted,
    Ending,
    Modified,
    Outcome,
    Removed,
    Shown,
    Traded,
)
from exchange.orders import PEG, Origin, Terms


class Ticket(Struct, array_like=True, gc=False, omit_defaults=True):
    order_id: int
    symbol: str
    origin: Origin
    terms: Terms
    filled: int = 0
    value: int = 0  # Prices times quantities, for AvgPx.
    ending: Ending | None = None
    quote: bool = False
    pegged_price: int | None = None
    entered: int = 0  # Its place in the order of acceptance, which a modification may cost it.
    reached_stop: int | None = None  # The stop price of an order that has been activated.
    displayed: int = 0  # What is left of an iceberg's displayed part.
    carried_value: int | None = None  # Its `value` at midnight, if it is from an earlier day.

    @property
    def leaves(self) -> int:
        return 0 if self.ending else self.terms.quantity - self.filled


_pack = msgpack.Encoder().encode
_unpack = msgpack.Decoder(Ticket).decode


class Tickets(Struct, array_like=True):
    open: dict[int, Ticket] = {}
    # Today's finished orders are rarely read again, and are a third of the size when packed.
    finished: dict[int, bytes] = {}
    request_ids: dict[str, dict[bytes, int]] = {}  # By session: each ClOrdID, and its order.
    open_counts: dict[str, int] = {}  # By session.
    day_ends_ns: int = 0

    @property
    def count(self) -> int:
        return len(self.open) + len(self.finished)

    def get(self, order_id: int) -> Ticket | None:
        if order_id in self.finished:
            return _unpack(self.finished[order_id])
        return self.open.get(order_id)

    def of_today(self) -> Iterator[Ticket]:
        """The open orders and today's finished ones."""
        yield from self.open.values()
        yield from map(_unpack, self.finished.values())

    def named(self, session: str, request_id: bytes) -> Ticket | None:
        order_id = self.request_ids.get(session, {}).get(request_id)
        return None if order_id is None else self.get(order_id)

    def accept(self, symbol: str, event: Accepted) -> Ticket:
        origin, order_id = event.origin, event.order_id
        ticket = self.open[order_id] = Ticket(order_id, symbol, origin, event.terms)
        ticket.entered = event.entered
        self._count(origin.session, 1)
        if event.quote:
            ticket.quote = True  # A maker may use one QuoteID for ever.
        else:
            self._name(origin, order_id)
        return ticket

    def fill(self, order_id: int, event: Traded) -> Ticket:
        ticket = self.open[order_id]
        ticket.filled += event.quantity
        ticket.value += event.quantity * event.price
        if ticket.displayed:
            ticket.displayed = max(ticket.displayed - event.quantity, 0)
        if ticket.filled == ticket.terms.quantity:
            self._finish(ticket)
        return ticket

    def modify(self, event: Modified) -> Ticket:
        ticket = self.open[event.order_id]
        self._count(ticket.origin.session, -1)
        self._count(event.origin.session, 1)
        ticket.origin, ticket.terms = event.origin, event.terms
        kept = ticket.displayed if event.entered == ticket.entered else 0
        ticket.displayed = min(kept, event.terms.display or 0, ticket.leaves)
        ticket.entered = event.entered
        self._name(event.origin, event.order_id)
        return ticket

    def restate(self, event: Activated | Converted) -> Ticket:
        ticket = self.open[event.order_id]
        if isinstance(event, Activated):
            ticket.reached_stop, ticket.entered = ticket.terms.stop_price, event.entered
        ticket.terms = event.terms
        return ticket

    def show(self, event: Shown) -> None:
        ticket = self.open[event.order_id]
        if ticket.terms.type is PEG:
            ticket.pegged_price = event.price
        if ticket.terms.display:
            ticket.displayed = event.quantity

    def remove(self, event: Removed) -> Ticket:
        ticket = self.open[event.order_id]
        ticket.ending = event.ending
        if event.origin:
            self._name(event.origin, event.order_id)
        self._finish(ticket)
        return ticket

    def roll(self, now_ns: int) -> bool:
        """At midnight, forgets the finished orders and frees their ClOrdIDs."""
        if now_ns < self.day_ends_ns:
            return False
        self.day_ends_ns = at(local(now_ns).date() + ONE_DAY)
        # New dicts, because one that is emptied keeps its size.
        self.open, self.finished, self.request_ids = dict(self.open.items()), {}, {}
        for ticket in self.open.values():
            ticket.carried_value = ticket.value
            if not ticket.quote:
                self._name(ticket.origin, ticket.order_id)
        self.open_counts = dict(Counter(ticket.origin.session for ticket in self.open.values()))
        return True

    def replay(self, outcomes: Iterable[Outcome]) -> None:
        for outcome in outcomes:
            self.roll(outcome.time_ns)
            for event in outcome.events:
                if type(event) is Accepted:
                    self.accept(outcome.symbol, event)
                elif type(event) is Shown:
                    self.show(event)
                elif type(event) is Traded:
                    self.fill(event.buy_id, event)
                    self.fill(event.sell_id, event)
                elif type(event) is Removed:
                    self.remove(event)
                elif type(event) is Modified:
                    self.modify(event)
                elif type(event) is Activated or type(event) is Converted:
                    self.restate(event)

    def _name(self, origin: Origin, order_id: int) -> None:
        names = self.request_ids.get(origin.session)
        if names is None:
            names = self.request_ids[origin.session] = {}
        names[origin.request_id] = order_id

    def _count(self, session: str, change: int) -> None:
        self.open_counts[session] = self.open_counts.get(session, 0) + change

    def _finish(self, ticket: Ticket) -> None:
        del self.open[ticket.order_id]
        self._count(ticket.origin.session, -1)
        if not ticket.quote:
            self.finished[ticket.order_id] = _pack(ticket)
