"""The latest FIX messages of each session, as they crossed the wire."""

from collections import defaultdict, deque
from collections.abc import Callable
from itertools import count, repeat
from typing import Literal, NamedTuple

from gateway.fix.logon import mask_passwords

KEPT_MESSAGES = 500
_KEPT_BYTES = 4096  # Of an inbound message.

# A "withheld" message is one that a fault kept off the wire.
Direction = Literal["in", "out", "withheld"]


class Passage(NamedTuple):
    number: int
    real_ns: int
    direction: Direction
    data: bytes


class Traffic:
    """Recording is paid for by every order, so passwords are masked only on the way out."""

    def __init__(self) -> None:
        self.listeners: list[Callable[[str, Passage], None]] = []
        self._numbers = count(1)
        self._kept: defaultdict[str, deque[tuple[int, int, Direction, bytes]]] = defaultdict(
            lambda: deque(maxlen=KEPT_MESSAGES)
        )

    def received(self, comp_id: str, real_ns: int, data: bytes) -> None:
        entry: tuple[int, int, Direction, bytes]
        entry = next(self._numbers), real_ns, "in", data[:_KEPT_BYTES]
        self._kept[comp_id].append(entry)
        for listener in self.listeners:
            listener(comp_id, _passage(*entry))

    def sent(
        self, comp_id: str, real_ns: int, messages: list[bytes], direction: Direction = "out"
    ) -> None:
        entries = list(zip(self._numbers, repeat(real_ns), repeat(direction), messages))
        self._kept[comp_id].extend(entries)
        for listener in self.listeners:
            for entry in entries:
                listener(comp_id, _passage(*entry))

    def since(self, comp_id: str, number: int = 0) -> list[Passage]:
        return [_passage(*entry) for entry in self._kept[comp_id] if entry[0] > number]

    def clear(self) -> None:
        self._kept.clear()


def _passage(number: int, real_ns: int, direction: Direction, data: bytes) -> Passage:
    return Passage(number, real_ns, direction, mask_passwords(data))
