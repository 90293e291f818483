"""Reads a data directory back. Nothing here writes to it."""

from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple, TypeVar

from msgspec import DecodeError, msgpack

from gpwsim.errors import UserError
from gpwsim.journal.directory import DataDirectory
from gpwsim.journal.framing import HEADER_BYTES, BadRecordError, records
from gpwsim.journal.records import Snapshot, Turn

# A snapshot makes older segments needless for a start, but this much of them is still checked.
CHECKED_HISTORY_BYTES = 64 * 2**20

_T = TypeVar("_T")
_TURNS = msgpack.Decoder(Turn)
_SNAPSHOTS = msgpack.Decoder(Snapshot)


class DamageError(UserError):
    def __init__(
        self, path: Path, offset: int, problem: str = "the record there is damaged"
    ) -> None:
        super().__init__(
            f"{path}: offset {offset}: {problem}; nothing on disk was changed. "
            "Restore the file from a backup, or start afresh with another --data-dir"
        )


class Recovered(NamedTuple):
    snapshot: Snapshot
    end: int  # The position after the last whole record.


def recover(directory: DataDirectory) -> Recovered:
    """The latest snapshot, brought up to date by the turns after it."""
    segments = directory.segments()
    start = max(directory.snapshots(), default=0)
    _check_complete(directory, segments, start)
    for position, following in pairwise(segments):
        if start - CHECKED_HISTORY_BYTES < following <= start:
            for _ in _payloads(directory.segment(position), may_be_torn=False):
                pass
    snapshot = _read_snapshot(directory.snapshot(start)) if start else Snapshot()
    end = max(segments, default=0)
    for position, size, turn in read_turns(directory, start):
        snapshot.replay(turn, position)
        end = max(end, position + size)
    return Recovered(snapshot, end)


def read_turns(directory: DataDirectory, start: int = 0) -> Iterator[tuple[int, int, Turn]]:
    """Each turn with its position and size, from the segment at `start` up to any torn tail."""
    segments = [position for position in directory.segments() if position >= start]
    for position in segments:
        path = directory.segment(position)
        for offset, payload in _payloads(path, may_be_torn=position == segments[-1]):
            turn = _decode(_TURNS, payload, path, offset)
            yield position + offset, HEADER_BYTES + len(payload), turn


def _check_complete(directory: DataDirectory, segments: list[int], start: int) -> None:
    if (segments or start) and start not in segments:
        raise DamageError(directory.segment(start), 0, "the file is missing")
    for position, following in pairwise(segments):
        size = directory.segment(position).stat().st_size
        if position + size != following:
            problem = f"it ends there, but the next file begins {following - position} bytes in"
            raise DamageError(directory.segment(position), size, problem)


def _read_snapshot(path: Path) -> Snapshot:
    for offset, payload in _payloads(path, may_be_torn=False):
        return _decode(_SNAPSHOTS, payload, path, offset)
    raise DamageError(path, 0, "the file is empty")


def _payloads(path: Path, may_be_torn: bool) -> Iterator[tuple[int, memoryview]]:
    try:
        yield from records(path.read_bytes())
    except OSError as error:
        raise UserError(f"{path}: cannot be read: {error.strerror}") from None
    except BadRecordError as error:
        if not (error.torn and may_be_torn):
            raise DamageError(path, error.offset) from None


def _decode(decoder: "msgpack.Decoder[_T]", payload: memoryview, path: Path, offset: int) -> _T:
    try:
        return decoder.decode(payload)
    except (DecodeError, UnicodeError) as error:
        raise DamageError(path, offset, f"the record there cannot be read: {error}") from None
