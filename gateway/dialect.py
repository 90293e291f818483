"""What one dialect of FIX does differently from another. `dialects.py` lists them.

Tickets, members, routing, drop copy and risk limits are shared by all.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import Enum
from typing import Protocol, TypeVar

from exchange.events import Removal, Traded
from exchange.listing import Listing
from exchange.orders import Origin, Terms
from exchange.refusals import Refusal
from gateway.fix import Message, Version
from gateway.tickets import Ticket

T = TypeVar("T")


class News(Enum):
    """What a report says, as the ExecTypes (150) for it in order of preference."""

    ACCEPTED = (b"0",)
    TRADED = (b"F",)
    CANCELLED = (b"4",)
    REPLACED = (b"5",)
    REJECTED = (b"8",)
    EXPIRED = (b"C",)
    RESTATED = (b"D",)
    TRIGGERED = (b"L", b"D")
    STATUS = (b"I",)

    __hash__ = object.__hash__  # Enum's own is slow, and each report looks one up.


# Looking a member up on its enum is slow, and these are read for every order.
ACCEPTED, TRADED, REPLACED = News.ACCEPTED, News.TRADED, News.REPLACED


class BusinessRejectError(Exception):
    """A request that its dialect answers with a BusinessMessageReject, and this reason (380)."""

    def __init__(self, reason: int, text: str) -> None:
        super().__init__(text)
        self.reason = reason


class Reader(Protocol):
    """Reads requests in the rulebook's terms, or raises RefusedError."""

    def find(self, fields: dict[int, bytes]) -> Listing: ...

    def terms(self, message: Message, listing: Listing) -> Terms: ...

    def replacement(self, message: Message, listing: Listing, ticket: Ticket) -> Terms:
        """All of an order's terms after this request to modify it."""

    def echo(self, message: Message, ticket: Ticket | None = None) -> bytes:
        """The fields that every report repeats. `ticket` is the order to change, if any."""

    def stated(self, message: Message) -> dict[int, bytes]:
        """A refused order's fields under the standard's tags, which every `Writer` knows."""


class Writer(Protocol):
    """Writes the bodies of reports, on orders that came in any dialect."""

    def report(
        self, ticket: Ticket, news: News, exec_id: int, time: bytes, request_id: bytes, rest: bytes
    ) -> bytes:
        """An ExecutionReport. One of the next three gives its `rest`."""

    def fill(self, ticket: Ticket, trade: Traded) -> bytes: ...

    def replacement(self, original_id: bytes, kept_priority: bool) -> bytes: ...

    def remark(self, ticket: Ticket, text: str, cause: Removal | None = None) -> bytes:
        """Why the exchange did something unasked."""

    def change_refusal(self, refusal: Refusal) -> bytes:
        """The code and the reason in an OrderCancelReject."""

    def refusal(
        self,
        origin: Origin,
        fields: dict[int, bytes],
        refusal: Refusal,
        news: News,
        exec_id: int,
        time: bytes,
    ) -> bytes:
        """The report on an order that never was. Empty if the dialect cannot express it."""


@dataclass(frozen=True)
class Dialect:
    reader: Callable[[Version, Mapping[str, Listing]], Reader]
    writer: Callable[[Version, Mapping[str, Listing]], Writer]
    accepts: tuple[bytes, ...]  # Application message types.
    sends: tuple[bytes, ...]
    unsupported: str = "Unsupported Message Type"  # The answer to any other valid type.


class ByVersion(dict[Version, T]):
    """Makes each version's value when it is first needed, because that reads its tables."""

    def __init__(self, make: Callable[[Version], T]) -> None:
        self._make = make

    def __missing__(self, version: Version) -> T:
        value = self[version] = self._make(version)
        return value
