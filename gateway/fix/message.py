"""An inbound message, as the session layer and the application read it."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from operator import itemgetter

from gateway.fix.dictionary import Block
from gateway.fix.rejects import InvalidMessageError

# The routing tag of a reply, and the tag of the request that it takes its value from.
_REVERSED = {50: 57, 57: 50, 115: 128, 116: 129, 128: 115, 129: 116}
_REVERSED |= {142: 143, 143: 142, 144: 145, 145: 144}
_ROUTING_TAGS = frozenset(_REVERSED)

_Picker = tuple[str, Callable[[Sequence[bytes]], Hashable]]


@dataclass(slots=True)
class Layout:
    """Where each field of a block stands among a message's values. Messages share layouts."""

    block: Block
    positions: dict[int, int] = field(default_factory=dict)
    groups: dict[int, list["Layout"]] = field(default_factory=dict)
    pickers: dict[frozenset[int], _Picker] = field(default_factory=dict)
    overlaps: dict[frozenset[int], bool] = field(default_factory=dict)  # What `has_any` has found.

    def read(self, values: Sequence[bytes]) -> dict[int, bytes]:
        return {tag: values[position] for tag, position in self.positions.items()}

    def walk(self) -> Iterator["Layout"]:
        """This layout and those of its entries, at any depth."""
        yield self
        for entries in self.groups.values():
            for entry in entries:
                yield from entry.walk()


class Entry:
    """An entry of a repeating group. `fields` has its own fields, group counts included."""

    __slots__ = ("_layout", "_values", "fields")

    def __init__(self, layout: Layout, values: Sequence[bytes]) -> None:
        self.fields = layout.read(values)
        self._layout = layout
        self._values = values

    def group(self, count_tag: int) -> list["Entry"]:
        return [Entry(layout, self._values) for layout in self._layout.groups.get(count_tag, ())]

    def fingerprint(self, tags: frozenset[int]) -> Hashable:
        """Equal for messages that agree on these tags at any depth, of which one must be there."""
        picker = self._layout.pickers.get(tags)
        if picker is None:
            parts = self._layout.walk()
            places = {at: tag for p in parts for tag, at in p.positions.items() if tag in tags}
            picker = self._layout.pickers[tags] = str([*places.values()]), itemgetter(*places)
        return picker[0], picker[1](self._values)

    def raw_group(self, count_tag: int) -> bytes:
        """A group as wire bytes in dictionary order, with its count. Empty if it has no entries."""
        if not self._layout.groups.get(count_tag):
            return b""
        entries = [entry._raw() for entry in self.group(count_tag)]
        return b"%d=%d\x01%b" % (count_tag, len(entries), b"".join(entries))

    def _raw(self) -> bytes:
        block, fields = self._layout.block, self.fields
        return b"".join(
            self.raw_group(tag) if tag in block.groups else b"%d=%b\x01" % (tag, fields[tag])
            for tag in block.fields
            if tag in fields
        )


class Message(Entry):
    """`fields` has the header, the trailer and the top level of the body.

    The application only sees messages whose `error` is None.
    """

    __slots__ = ("error", "seq", "type")

    def __init__(
        self,
        fields: dict[int, bytes],
        seq: int,
        layout: Layout,
        values: Sequence[bytes],
        error: InvalidMessageError | None = None,
    ) -> None:
        self.fields = fields
        self.type = fields[35]
        self.seq = seq
        self.error = error
        self._layout = layout
        self._values = values

    def has_any(self, tags: frozenset[int]) -> bool:
        """Whether a valid message has one of these tags. Its layout remembers the answer."""
        overlaps = self._layout.overlaps
        if tags not in overlaps:
            overlaps[tags] = not tags.isdisjoint(self.fields)
        return overlaps[tags]

    @property
    def reply_route(self) -> bytes:
        """The routing fields that send a reply back the way this message came."""
        fields = self.fields
        if self.error is None and not self.has_any(_ROUTING_TAGS):
            return b""
        return b"".join(
            b"%d=%b\x01" % (tag, fields[source])
            for tag, source in _REVERSED.items()
            if fields.get(source)
        )
