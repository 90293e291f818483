"""Reads a message whose sequence of tags has been validated before.

A client sends the same few sequences all day, and most values are those of its last such message.
So only the values that differ are checked.
"""

from typing import Final

from gateway.fix.dictionary import Field
from gateway.fix.message import Layout, Message
from gateway.fix.values import DECIMAL_FORMAT, FORMATS, TEXT_FORMAT, whole_number

_POINT: Final = 46
_SECOND_BYTES: Final = 17  # Of a timestamp, before its decimals.
_MOST_DECIMALS: Final = 9


class _Place:
    """One field of a shape."""

    def __init__(self, tag: int, prefix: bytes) -> None:
        self.tag = tag
        self.prefix = prefix
        self.top_level = False

    def accepts(self, value: bytes, last: bytes) -> bool:
        """Whether the shape still holds with this value in place of the last one."""
        return True  # An ignored tag may have any.


class _Fixed(_Place):
    """A layout holds only for one type of message, and for its own group counts."""

    def accepts(self, value: bytes, last: bytes) -> bool:
        return False


class _Checked(_Place):
    """The field's pattern decides. It is slow, so what plainly fits it is let through unasked."""

    def __init__(self, tag: int, prefix: bytes, field: Field) -> None:
        super().__init__(tag, prefix)
        self._field = field
        self._choices = {value.encode() for value in field.values}
        self._text = field.pattern == TEXT_FORMAT
        self._decimal = field.pattern == DECIMAL_FORMAT
        self._whole = self._decimal or field.pattern in (FORMATS["INT"], FORMATS["SEQNUM"])
        self._timestamp = field.pattern == FORMATS["UTCTIMESTAMP"]

    def accepts(self, value: bytes, last: bytes) -> bool:
        return self._plainly_fits(value, last) or self._field.accepts(value)

    def _plainly_fits(self, value: bytes, last: bytes) -> bool:
        if self._text:
            return len(value) > 0
        if self._whole:
            return whole_number(value, 0, len(value)) >= 0 or (self._decimal and _has_point(value))
        if self._timestamp:
            return (
                _SECOND_BYTES < len(value) <= _SECOND_BYTES + 1 + _MOST_DECIMALS
                and value[_SECOND_BYTES] == _POINT
                and whole_number(value, _SECOND_BYTES + 1, len(value)) >= 0
                and last.startswith(value[:_SECOND_BYTES])
            )
        return value in self._choices


class Shape:
    """A valid message with no data field, and so with no SOH inside a value."""

    def __init__(self, frame: bytes, tags: list[int], message: Message) -> None:
        self._parts = frame.split(b"\x01")
        self._last = message
        self._places = [
            _Place(tag, part[: part.index(b"=") + 1])
            for tag, part in zip(tags, self._parts, strict=False)
        ]
        for layout in message.layout.walk():
            for tag, position in layout.positions.items():
                place = self._places[position] = _place(layout, tag, self._places[position].prefix)
                place.top_level = layout is message.layout

    def read(self, parts: list[bytes]) -> Message | None:
        """The message that was split into these fields, if it has this shape and is valid."""
        known, last = self._parts, self._last
        if len(parts) != len(known) or parts[2] != known[2]:
            return None
        fields, values = last.fields.copy(), last.values.copy()
        for position in range(len(parts)):
            part = parts[position]
            if part != known[position]:
                place = self._places[position]
                value = part[len(place.prefix) :]
                if not part.startswith(place.prefix) or not place.accepts(value, values[position]):
                    return None
                values[position] = value
                if place.top_level:
                    fields[place.tag] = value
        self._parts, self._last = parts, Message(fields, last.layout, values)
        return self._last


def _place(layout: Layout, tag: int, prefix: bytes) -> _Place:
    if tag == 35 or tag in layout.groups:
        return _Fixed(tag, prefix)
    return _Checked(tag, prefix, layout.block.fields[tag])


def _has_point(value: bytes) -> bool:
    """Whether it is digits, a point and digits."""
    for at in range(len(value)):
        if value[at] == _POINT:
            return whole_number(value, 0, at) >= 0 and whole_number(value, at + 1, len(value)) >= 0
    return False
