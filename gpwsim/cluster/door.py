"""Stands between the FIX sessions and the gateway when the workers are elsewhere.

It lets plain orders gather into a batch unless one depends on another, and holds the messages for
a worker that is down.
"""

import time
from dataclasses import dataclass
from itertools import count

from gateway.fix import Message, Session
from gateway.gateway import Gateway
from gpwsim.cluster.venue import ClusterVenue
from gpwsim.journal.records import Held

WAIT_SECONDS = 5
MOST_HELD = 50_000
_PLAIN = frozenset({b"D", b"F", b"G"})
_ONE_COMMAND = _PLAIN | {b"S", b"s", b"AE"}  # So it can be read again from the start.


@dataclass(eq=False, slots=True)
class _Parcel:
    door: "Door"
    session: Session
    message: Message
    may_gather: bool = False
    symbol: str = ""
    number: int = 0
    until: float = 0  # On the monotonic clock.
    given_up: bool = False

    @property
    def names(self) -> list[bytes]:
        return [self.message.fields[tag] for tag in (11, 41) if tag in self.message.fields]

    def hold(self, symbol: str) -> bool:
        return self.door.hold(self, symbol)

    def deliver_again(self) -> None:
        self.door.gateway.on_message(self.session, self.message)


class Door:
    def __init__(self, venue: ClusterVenue, gateway: Gateway) -> None:
        self.gateway = gateway
        self._venue = venue
        self._gathered: set[bytes] = set()  # The ClOrdIDs in the present batch.
        self._held: dict[int, _Parcel] = {}  # Oldest first.
        self._held_names: dict[bytes, _Parcel] = {}
        self._changes: dict[int, Held | None] = {}
        self._numbers = count(time.time_ns())
        gateway.acceptor.application = self
        gateway.acceptor.turn.catch_up = venue.catch_up

    def on_message(self, session: Session, message: Message) -> None:
        if message.type in _ONE_COMMAND:
            self._deliver(_Parcel(self, session, message))
            return
        if message.type == b"q":  # A mass cancel must not be overtaken by what it should cancel.
            member_of = self.gateway.members.member_of
            self._give_up(
                [p for p in self._flushed() if member_of(p.session) == member_of(session)]
            )
        self._venue.flush()
        self.gateway.on_message(session, message)

    def on_logon(self, session: Session) -> None:
        self.gateway.on_logon(session)

    def on_logout(self, session: Session) -> None:
        held = self._flushed()
        if self.gateway.members.seats[session.comp_id].cancel_on_disconnect:
            self._give_up([each for each in held if each.session is session])
        self.gateway.on_logout(session)

    def hold(self, parcel: _Parcel, symbol: str) -> bool:
        parcel.until = parcel.until or time.monotonic() + WAIT_SECONDS
        if parcel.given_up or len(self._held) >= MOST_HELD:
            return False
        parcel.symbol, parcel.number = symbol, next(self._numbers)
        self._held[parcel.number] = self._held_names[parcel.message.fields.get(11, b"")] = parcel
        session = parcel.session
        self._changes[parcel.number] = Held(
            session.comp_id, session.version.name, parcel.message.frame
        )
        return True

    def end_turn(self) -> dict[int, Held | None]:
        """Finishes the turn's work. Returns what has begun or ceased to be held."""
        venue, shares = self._venue, self._venue.shares
        venue.flush()
        was_ready = {each for each in shares.all if each.ready}
        shares.tend()
        if self._held and was_ready != {each for each in shares.all if each.ready}:
            self._release([p for p in self._held.values() if self._is_served(p.symbol)])
        now = time.monotonic()
        while self._held and (oldest := next(iter(self._held.values()))).until <= now:
            self._give_up([oldest])
        changes, self._changes = self._changes, {}
        return changes

    def _deliver(self, parcel: _Parcel) -> None:
        venue, message = self._venue, parcel.message
        parcel.may_gather = message.type in _PLAIN and self._stands_alone(parcel)
        if not parcel.may_gather or not self._gathered.isdisjoint(parcel.names):
            venue.flush()
        if not venue.pending:
            self._gathered.clear()
        earlier = self._held_names.get(message.fields.get(41, b"\x01"))
        if earlier and self.hold(parcel, earlier.symbol):
            return  # It changes an order that is itself being held.
        self._gathered.update(parcel.names)
        venue.parcel = parcel
        try:
            self.gateway.on_message(parcel.session, message)
        finally:
            venue.parcel = None

    def _stands_alone(self, parcel: _Parcel) -> bool:
        """Whether the gateway's own checks are the same, whatever the batch's outcome."""
        gateway, comp_id, fields = self.gateway, parcel.session.comp_id, parcel.message.fields
        seat, pending = gateway.members.seats[comp_id], len(self._venue.pending)
        return (
            (parcel.message.type == b"D" or 41 in fields)
            and seat.member not in gateway.risk.limits
            and gateway.tickets.open_counts.get(comp_id, 0) + pending < seat.max_open_orders
        )

    def _is_served(self, symbol: str) -> bool:
        share = self._venue.shares.of.get(symbol)
        return share is None or share.ready

    def _flushed(self) -> list[_Parcel]:
        self._venue.flush()
        return list(self._held.values())

    def _give_up(self, parcels: list[_Parcel]) -> None:
        for parcel in parcels:
            parcel.given_up = True
        self._release(parcels)

    def _release(self, parcels: list[_Parcel]) -> None:
        for parcel in parcels:
            del self._held[parcel.number]
            self._changes[parcel.number] = None
            self._held_names.pop(parcel.message.fields.get(11, b""), None)
        for parcel in parcels:
            self._deliver(parcel)
        self._venue.flush()
