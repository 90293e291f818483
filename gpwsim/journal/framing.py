"""Checksummed records in a file, and the difference between a torn tail and damage."""

import struct
from collections.abc import Iterator
from zlib import crc32

MARK = b"GPWJ"
_HEAD = struct.Struct("<4sII")  # The mark, the payload's length and its CRC-32.
_CHECK = struct.Struct("<I")  # The CRC-32 of the head, so that a length can be trusted.
HEADER_BYTES = _HEAD.size + _CHECK.size


class BadRecordError(Exception):
    """`torn` says that no whole record follows, as when a write was cut short."""

    def __init__(self, offset: int, torn: bool) -> None:
        super().__init__(f"bad record at offset {offset}")
        self.offset = offset
        self.torn = torn


def header(payload: bytes) -> bytes:
    head = _HEAD.pack(MARK, len(payload), crc32(payload))
    return head + _CHECK.pack(crc32(head))


def read_header(data: bytes, offset: int = 0) -> tuple[int, int] | None:
    """The payload's length and checksum, or None if no whole, sound header is there."""
    head = data[offset : offset + _HEAD.size]
    if data[offset + _HEAD.size : offset + HEADER_BYTES] != _CHECK.pack(crc32(head)):
        return None
    mark, length, checksum = _HEAD.unpack(head)
    return (length, checksum) if mark == MARK else None


def records(data: bytes) -> Iterator[tuple[int, memoryview]]:
    """Each record's offset and payload, up to the first bad one."""
    view, offset = memoryview(data), 0
    while offset < len(data):
        found = read_header(data, offset)
        if found is None:
            raise BadRecordError(offset, torn=not _has_header_after(data, offset))
        start = offset + HEADER_BYTES
        payload = view[start : start + found[0]]
        if len(payload) < found[0] or crc32(payload) != found[1]:
            raise BadRecordError(offset, torn=not _has_header_after(data, start + found[0] - 1))
        yield offset, payload
        offset = start + found[0]


def _has_header_after(data: bytes, offset: int) -> bool:
    while (offset := data.find(MARK, offset + 1)) >= 0:
        if read_header(data, offset):
            return True
    return False
