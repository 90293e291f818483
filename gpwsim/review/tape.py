"""Today's trades, by instrument and by member, read from the journal when they are asked for."""

import asyncio
from collections import defaultdict, deque
from typing import NamedTuple

from exchange.calendar import SECOND_NS, at, local
from exchange.events import Accepted, Outcome, Traded
from exchange.orders import BUY, SELL, Side
from gpwsim.engine import Engine
from gpwsim.review.candles import Candles
from gpwsim.review.segments import last_segment, read_on

KEPT_TRADES = 200  # Of each instrument, and of each member.
MOST_MEMBERS = 1000  # Orders over HTTP may name any member.
_REMEMBERED_OWNERS = 20_000
_SLICE_BYTES = 64 * 1024  # About a millisecond's reading, after which trading has its turn.


class Print(NamedTuple):
    time_ns: int
    symbol: str
    trade: Traded


class Tape:
    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._midnight_ns = self._position = 0
        self._owners: dict[int, str] = {}  # Of recent orders; it spares unpacking their tickets.
        self.closed = False
        self.trades: defaultdict[str, deque[Print]] = defaultdict(lambda: deque(maxlen=KEPT_TRADES))
        self.candles: defaultdict[str, Candles] = defaultdict(Candles)
        self.fills: dict[str, deque[tuple[Side, Print]]] = {}

    async def catch_up(self) -> None:
        """Reads what has been journaled so far. It stops short if a reset closes the tape."""
        journal = self._engine.journal
        end = journal.end
        while not self.closed:
            self._turn_the_day()
            if self._position >= end:
                return
            turns, self._position = read_on(journal.directory, self._position, _SLICE_BYTES)
            if not turns:
                return
            for turn in turns:
                self._note(turn.outcomes)
            await asyncio.sleep(0)

    def _turn_the_day(self) -> None:
        midnight_ns = at(local(self._engine.venue.now_ns).date())
        if midnight_ns != self._midnight_ns:
            self._midnight_ns = midnight_ns
            start = last_segment(self._engine.journal.directory, lambda t: t.time_ns < midnight_ns)
            self._position = max(self._position, start)
            for table in (self.trades, self.candles, self.fills):
                table.clear()

    def _note(self, outcomes: list[Outcome]) -> None:
        for outcome in outcomes:
            if len(self._owners) > _REMEMBERED_OWNERS:
                self._owners.clear()
            for event in outcome.events:
                if type(event) is Accepted:
                    self._owners[event.order_id] = event.origin.member
                elif type(event) is Traded and outcome.time_ns >= self._midnight_ns:
                    symbol, time_ns = outcome.symbol, outcome.time_ns
                    printed = Print(time_ns, symbol, event)
                    self.trades[symbol].append(printed)
                    self.candles[symbol].add(time_ns // SECOND_NS, event.price, event.quantity)
                    self._credit(event.buy_id, BUY, printed)
                    self._credit(event.sell_id, SELL, printed)

    def _credit(self, order_id: int, side: Side, printed: Print) -> None:
        member = self._owners.get(order_id) or self._owner(order_id, printed.symbol)
        fills = self.fills.pop(member, None) or deque(maxlen=KEPT_TRADES)
        fills.append((side, printed))
        self.fills[member] = fills
        if len(self.fills) > MOST_MEMBERS:
            del self.fills[next(iter(self.fills))]  # The one that has gone longest with no fill.

    def _owner(self, order_id: int, symbol: str) -> str:
        if ticket := self._engine.gateway.tickets.get(order_id):
            return ticket.origin.member
        # Only a quote is forgotten on the day that it ends.
        listing = self._engine.market.listings.get(symbol)
        return (listing and listing.market_maker) or ""
