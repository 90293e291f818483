"""One instrument's worker: a command and the exchange time in, events out."""

from operator import attrgetter

from exchange import order_entry, pegs, validity
from exchange.calendar import at, local
from exchange.commands import (
    Cancel,
    ChangeCollars,
    Command,
    EndTrading,
    Halt,
    KnockOut,
    Modify,
    Purge,
    Quote,
    Resume,
    Submit,
    Suspend,
    SuspendShortSales,
    UnderlyingSuspended,
    UnderlyingTraded,
)
from exchange.events import (
    ChangeRefused,
    CollarsChanged,
    DecisionRefused,
    Event,
    PhaseChanged,
    PublicEvent,
    QuoteAnswered,
    QuoteChanged,
    Rejected,
    Shown,
    TheoreticalChanged,
)
from exchange.floor import Floor
from exchange.image import Image
from exchange.listing import Listing, Settings
from exchange.refusals import Refusal, RefusedError
from exchange.state import State
from exchange.systems import SYSTEMS
from exchange.timetable import next_step


def first_image(listing: Listing, now_ns: int) -> Image:
    """A newly listed instrument, at the midnight before `now_ns`."""
    day, reference = local(now_ns).date(), listing.reference_price
    return Image(State(at(day), day, reference, reference, reference))


class Worker:
    def __init__(self, listing: Listing, settings: Settings, image: Image) -> None:
        """Takes the image over: its state and orders are the worker's own from here on."""
        self.listing = listing
        self.state = image.state
        self.floor = floor = Floor(listing, settings, image.state)
        self._system = SYSTEMS[floor.rules.system](floor)
        floor.orders = image.orders
        for order in sorted(image.orders.values(), key=attrgetter("priority")):
            side = order.terms.side
            if order.priority:
                floor.book[side].add(order)
            elif order.terms.stop_price is not None:
                floor.stops.add(order)
            validity.watch(floor, order)
        pegs.note_followed_limits(floor)
        floor.due_ns = self._next_due_ns()

    @property
    def due_ns(self) -> int:
        """When to send the next Tick. A later command does what is overdue before its own work."""
        return self.floor.due_ns

    def handle(self, command: Command, now_ns: int) -> list[Event]:
        floor = self.floor
        events = floor.events = []
        if now_ns >= floor.due_ns:
            self._catch_up(now_ns)
        floor.now_ns = now_ns
        try:
            if type(command) is Submit:
                order_entry.submit(self._system, command)
            else:
                self._obey(command)
        except RefusedError as error:
            events.append(refused(command, error.refusal))
        else:
            self._system.settle()
        return events

    def _obey(self, command: Command) -> None:
        system, floor = self._system, self.floor
        match command:
            case Cancel():
                order_entry.cancel(system, command)
            case Modify():
                order_entry.modify(system, command)
            case Quote():
                system.quote(command)
            case Purge(order_ids, reason, cause):
                orders = (floor.orders[i] for i in order_ids if i in floor.orders)
                floor.cancel_all(orders, cause, reason)
            case UnderlyingTraded() | UnderlyingSuspended():
                system.hear(command)
            case Halt():
                system.halt(command)
            case Suspend():
                system.suspend(command)
            case Resume():
                system.resume()
            case ChangeCollars():
                system.change_collars(command)
            case EndTrading():
                system.end_trading()
            case KnockOut():
                system.knock_out()
            case SuspendShortSales():
                system.suspend_short_sales()

    def _catch_up(self, now_ns: int) -> None:
        """At one instant orders expire first, then a timer runs, then the timetable moves on."""
        floor, state, system = self.floor, self.state, self._system
        while (due_ns := self._next_due_ns()) <= now_ns:
            floor.now_ns = due_ns
            if floor.expiries and floor.expiries[0][0] == due_ns:
                validity.expire_by_time(floor)
            elif system.timer_ns == due_ns:
                system.on_timer()
            else:
                _, step = next_step(floor.rules, floor.settings, state.step_ns)
                state.step_ns, state.day = due_ns, local(due_ns).date()
                system.begin(step)
            system.settle()
        floor.due_ns = due_ns

    def _next_due_ns(self) -> int:
        floor = self.floor
        step_ns, _ = next_step(floor.rules, floor.settings, self.state.step_ns)
        expiry_ns = floor.expiries[0][0] if floor.expiries else step_ns
        return min(step_ns, expiry_ns, self._system.timer_ns or step_ns)

    def image(self) -> Image:
        """Shares the worker's own objects, so it holds only until the next command."""
        return Image(self.state, self.floor.orders)

    def public_view(self, book: bool = True) -> list[PublicEvent]:
        """Events that would bring an observer who knows nothing up to date."""
        s = self.state
        events: list[PublicEvent] = [
            PhaseChanged(s.phase, s.cause),
            CollarsChanged(
                s.static_reference, s.dynamic_reference, s.static_collars, s.dynamic_collars
            ),
            TheoreticalChanged(s.theoretical_price, s.theoretical_volume),
            self.floor.summary(),
        ]
        if self.floor.rules.maker:
            events.append(QuoteChanged(*s.quote))
        events += (
            Shown(order.id, order.priority, side, level.price, order.shown)
            for side, book_side in self.floor.book.items()
            if book
            for level in book_side.levels
            for order in level.orders.values()
        )
        return events


def refused(command: Command, refusal: Refusal) -> Event:
    """The event that tells a command's sender of its refusal."""
    match command:
        case Submit(order_id, origin, terms):
            return Rejected(order_id, origin, terms, refusal)
        case Modify() | Cancel():
            modification = isinstance(command, Modify)
            return ChangeRefused(command.order_id, command.origin, modification, refusal)
        case Quote():
            return QuoteAnswered(command.origin, not command.orders, refusal)
    return DecisionRefused(refusal)
