"""Turns a framed message into a `Message`.

A client sends the same few sequences of tags all day. Once a sequence has passed `validate` often
enough, its fields' patterns are joined into one regular expression, a shape, which splits and
checks the next such message in a single call. Whatever fits no shape takes the long way.
"""

import re
from collections import Counter, deque
from collections.abc import Callable, Sequence
from functools import lru_cache
from operator import itemgetter
from typing import NamedTuple

from gateway.fix.dictionary import Block, Dictionary
from gateway.fix.limits import MAX_DIGITS
from gateway.fix.message import Layout, Message
from gateway.fix.rejects import InvalidMessageError
from gateway.fix.validation import validate

UNKNOWN_SEQ = -1

_FIELD = re.compile(rb"(-?\d{1,9})=([^\x01]*)\x01")
_NO_LAYOUT = Layout(Block())
# Compiling a shape costs about as much as validating this many messages.
_SIGHTINGS_PER_SHAPE = 32
_MAX_SHAPES = 32
_MAX_SHAPE_FIELDS = 128
_MAX_SEQUENCES_COUNTED = 256

_compile = lru_cache(maxsize=256)(re.compile)


class _Shape(NamedTuple):
    match: Callable[[bytes], re.Match[bytes] | None]
    layout: Layout
    top_tags: tuple[int, ...]
    top_values: Callable[[Sequence[bytes]], Sequence[bytes]]


class Decoder:
    def __init__(self, dictionary: Dictionary, ignore_unknown_tags: bool = False) -> None:
        self._dictionary = dictionary
        self._ignore_unknown_tags = ignore_unknown_tags
        self._shapes: deque[_Shape] = deque(maxlen=_MAX_SHAPES)
        self._sightings: Counter[tuple[bytes, tuple[int, ...]]] = Counter()

    def decode(self, frame: bytes) -> Message | None:
        """The message, with `error` set if it is invalid. None if it is garbled."""
        for match, layout, top_tags, top_values in self._shapes:
            if matched := match(frame):
                values = matched.groups()
                fields = dict(zip(top_tags, top_values(values)))  # noqa: B905 (a keyword is slow)
                return Message(fields, int(fields[34]), layout, values)
        return self._decode_in_full(frame)

    def _decode_in_full(self, frame: bytes) -> Message | None:
        split = _split(frame, self._dictionary.length_tags)
        if split is None:
            return None
        tags, values = split
        try:
            layout = validate(self._dictionary, tags, values, self._ignore_unknown_tags)
        except InvalidMessageError as error:
            # The first of a repeated tag counts.
            fields = dict(zip(reversed(tags), reversed(values), strict=True))
            seq = _whole_number(fields.get(34, b""))
            return Message(fields, seq, _NO_LAYOUT, (), error.with_traceback(None))
        self._learn(tags, values, layout)
        fields = layout.read(values)
        return Message(fields, int(fields[34]), layout, values)

    def _learn(self, tags: list[int], values: list[bytes], layout: Layout) -> None:
        # No regular expression can follow the length of a data field.
        if len(tags) > _MAX_SHAPE_FIELDS or not self._dictionary.length_tags.keys().isdisjoint(
            tags
        ):
            return
        if len(self._sightings) >= _MAX_SEQUENCES_COUNTED:
            self._sightings.clear()
        key = (values[2], tuple(tags))
        self._sightings[key] += 1
        if self._sightings[key] >= _SIGHTINGS_PER_SHAPE:
            del self._sightings[key]
            self._shapes.appendleft(_shape(tags, values, layout))


def _shape(tags: list[int], values: list[bytes], layout: Layout) -> _Shape:
    patterns = [rb"[^\x01]*"] * len(tags)  # An ignored tag may have any value.
    for part in layout.walk():
        for tag, position in part.positions.items():
            # The layout holds only for this type and these group counts.
            fixed = tag == 35 or tag in part.groups
            patterns[position] = (
                re.escape(values[position]) if fixed else part.block.fields[tag].pattern
            )
    # Each field is atomic, so a message that does not fit fails without backtracking.
    whole = b"".join(b"(?>%d=(%b)\x01)" % field for field in zip(tags, patterns, strict=True))
    top = layout.positions
    return _Shape(_compile(whole).fullmatch, layout, tuple(top), itemgetter(*top.values()))


def _split(frame: bytes, length_tags: dict[int, int]) -> tuple[list[int], list[bytes]] | None:
    """The tags and the values, or None if the message is garbled."""
    tags: list[int] = []
    values: list[bytes] = []
    latest: dict[int, bytes] = {}
    position = 0
    while position < len(frame):
        field = _FIELD.match(frame, position)
        if field is None:
            return None
        tag, value, position = int(field[1]), field[2], field.end()
        if tag in length_tags and (length := _whole_number(latest.get(length_tags[tag], b""))) > 0:
            start = field.start(2)
            value, position = frame[start : start + length], start + length + 1
            if frame[position - 1 : position] != b"\x01":
                return None
        tags.append(tag)
        values.append(value)
        latest[tag] = value
    return (tags, values) if tags[:3] == [8, 9, 35] and tags[-1] == 10 else None


def _whole_number(value: bytes) -> int:
    """The number, or a negative one if `value` is none."""
    return int(value) if value.isdigit() and len(value) <= MAX_DIGITS else UNKNOWN_SEQ
