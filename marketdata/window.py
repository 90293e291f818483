"""The latest items of the feed, for retransmission. All but the newest are packed."""

from typing import Final

from msgspec import msgpack

from exchange.events import Event

# A symbol, a time, and an event or a message that is already encoded.
Item = tuple[str, int, Event | bytes]

_CHUNK_ITEMS: Final = 128
_encode: Final = msgpack.Encoder().encode
_decode: Final = msgpack.Decoder(list[tuple[str, int, Event | bytes]]).decode


class Window:
    def __init__(self, size: int) -> None:
        self._size = size
        self._chunks: list[bytes] = []
        self._newest: list[Item] = []

    def __len__(self) -> int:
        return len(self._chunks) * _CHUNK_ITEMS + len(self._newest)

    def extend(self, items: list[Item]) -> None:
        """These stay whole until the next call, even if they are more than the window holds."""
        if len(self._newest) >= _CHUNK_ITEMS:
            self._pack()
        self._newest.extend(items)

    def read(self, behind: int, count: int) -> list[Item]:
        """So many items, from the one that is `behind` places from the end."""
        start, packed = len(self) - behind, len(self._chunks) * _CHUNK_ITEMS
        first = min(start, packed) // _CHUNK_ITEMS
        chunks = self._chunks[first : (start + count - 1) // _CHUNK_ITEMS + 1]
        older = [item for chunk in chunks for item in _decode(chunk)]
        newer = self._newest[max(start - packed, 0) : max(start + count - packed, 0)]
        return older[start % _CHUNK_ITEMS :][:count] + newer

    def _pack(self) -> None:
        newest, whole = self._newest, len(self._newest) // _CHUNK_ITEMS * _CHUNK_ITEMS
        for start in range(0, whole, _CHUNK_ITEMS):
            self._chunks.append(_encode(newest[start : start + _CHUNK_ITEMS]))
        self._newest = newest[whole:]
        del self._chunks[: max(len(self._chunks) - self._size // _CHUNK_ITEMS - 1, 0)]
