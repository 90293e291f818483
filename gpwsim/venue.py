"""Every instrument's worker, on one clock."""

from collections import defaultdict
from collections.abc import Callable
from heapq import heappop, heappush
from typing import Final

import structlog
from msgspec.structs import replace

from exchange.commands import Command, Tick, UnderlyingSuspended, UnderlyingTraded
from exchange.events import Event, Outcome, PhaseChanged, PublicEvent, Traded
from exchange.image import Image
from exchange.refusals import Ground, Refusal
from exchange.state import CLOSED, SUSPENDED, State
from exchange.worker import Worker, refused
from gpwsim.errors import FatalError
from gpwsim.markets.market import Market

log = structlog.get_logger()

_FAILED: Final = Refusal(Ground.OTHER, "an internal error of gpwsim; nothing has changed")
_OUT_OF_SERVICE: Final = Refusal(Ground.CLOSED, "out of service after an internal error of gpwsim")


class Venue:
    """Routes commands, keeps timers in order across instruments, and passes news of underlyings.

    `outcomes` and `states` gather what has happened since the journal last took them.
    """

    def __init__(
        self,
        market: Market,
        images: dict[str, Image],
        now_ns: int,
        read_back: Callable[[str], Image],
    ) -> None:
        self.listings = market.listings
        self.settings = market.settings
        self.now_ns = now_ns
        self.on_outcome: list[Callable[[Outcome], None]] = []
        self.on_time: list[Callable[[int], None]] = []
        self.outcomes: list[Outcome] = []
        self.states: dict[str, State] = {}
        self.workers: dict[str, Worker] = {}
        self._images = images
        self._read_back = read_back
        self._out_of_service: set[str] = set()
        self._timers: list[tuple[int, int, str]] = []  # A heap; ties go in the market's order.
        self._due_ns: dict[str, int] = {}
        self._ranks = {symbol: rank for rank, symbol in enumerate(self.listings)}
        self._derived_from: defaultdict[str, list[str]] = defaultdict(list)
        for symbol, listing in self.listings.items():
            self._start_worker(symbol, images[symbol])
            if listing.underlying:
                self._derived_from[listing.underlying].append(symbol)

    @property
    def next_due_ns(self) -> int | None:
        """No timer falls due before this."""
        return self._timers[0][0] if self._timers else None

    def advance(self, now_ns: int) -> None:
        """Does everything that falls due up to this time, each at its own."""
        timers = self._timers
        while timers and timers[0][0] <= now_ns:
            due_ns, _, symbol = heappop(timers)
            if self._due_ns[symbol] == due_ns:
                self._move_to(due_ns)
                self.execute(symbol, Tick())
        self._move_to(now_ns)

    def execute(self, symbol: str, command: Command) -> list[Event]:
        worker = self.workers[symbol]
        if symbol in self._out_of_service:
            events = [refused(command, _OUT_OF_SERVICE)]
        else:
            try:
                events = worker.handle(command, self.now_ns)
            except Exception:
                events = self._undo(symbol, command)
            else:
                self.states[symbol] = replace(worker.state)
                if worker.due_ns != self._due_ns[symbol]:
                    self._set_timer(symbol)
        if events:
            self._publish(Outcome(symbol, self.now_ns, events))
        return events

    def public_view(self, symbol: str, book: bool = True) -> list[PublicEvent]:
        return self.workers[symbol].public_view(book)

    def _publish(self, outcome: Outcome) -> None:
        self.outcomes.append(outcome)
        try:
            for listener in self.on_outcome:
                listener(outcome)
        except Exception as error:
            log.exception("an outcome could not be reported", symbol=outcome.symbol)
            raise FatalError(
                f"internal error: {error!r}; a restart resumes from the journal"
            ) from error
        if outcome.symbol in self._derived_from:
            self._pass_news(outcome)

    def _pass_news(self, outcome: Outcome) -> None:
        prices = [event.price for event in outcome.events if isinstance(event, Traded)]
        phases = [event.phase for event in outcome.events if isinstance(event, PhaseChanged)]
        for symbol in self._derived_from[outcome.symbol]:
            if prices and self.listings[symbol].reaches_barrier(min(prices), max(prices)):
                self.execute(symbol, UnderlyingTraded(min(prices), max(prices)))
            if phases and phases[-1] is not CLOSED:
                self.execute(symbol, UnderlyingSuspended(phases[-1] is SUSPENDED))

    def _undo(self, symbol: str, command: Command) -> list[Event]:
        """The worker may be half changed, so a new one starts from what is known to be whole."""
        log.exception("undoing a failed command", symbol=symbol, command=type(command).__name__)
        try:
            image = self._read_back(symbol)
            for outcome in self.outcomes:
                if outcome.symbol == symbol:
                    image.replay(outcome.events)
            image.state = replace(self.states.get(symbol, image.state))
            self._start_worker(symbol, image)
        except Exception as error:
            raise FatalError(f"a failed command for {symbol} cannot be undone: {error}") from error
        if self._due_ns[symbol] <= self.now_ns:  # It failed at a timer, and would again.
            self._out_of_service.add(symbol)
            self._due_ns[symbol] = -1
        return [refused(command, _FAILED)]

    def _start_worker(self, symbol: str, image: Image) -> None:
        self._images[symbol] = image
        self.workers[symbol] = Worker(self.listings[symbol], self.settings, image)
        self._set_timer(symbol)

    def _set_timer(self, symbol: str) -> None:
        due_ns = self._due_ns[symbol] = self.workers[symbol].due_ns
        heappush(self._timers, (due_ns, self._ranks[symbol], symbol))

    def _move_to(self, now_ns: int) -> None:
        if now_ns > self.now_ns:
            self.now_ns = now_ns
            for listener in self.on_time:
                listener(now_ns)
