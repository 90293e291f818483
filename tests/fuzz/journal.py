"""The first byte says where the rest goes in a small data directory.

It is the journal's tail as it stands; or, under a valid checksum, one more turn or the snapshot.
"""

import json
import random
from contextlib import suppress
from copy import deepcopy

from msgspec import DecodeError, msgpack

from gpwsim.errors import UserError
from gpwsim.journal.directory import DataDirectory
from gpwsim.journal.framing import header, records
from gpwsim.journal.history import Query, search
from gpwsim.journal.history_text import as_row, as_text
from gpwsim.journal.recovery import recover
from tests.gpwsim.journal.stored import FOLDER

_TAIL, _TURN, _SNAPSHOT = range(3)
_VALUES = [
    0,
    1,
    -1,
    5,
    2**64 - 1,
    -(2**63),
    "",
    "\x1b\n",
    "sNaN",
    "1e999999999",
    "KGH",
    b"\xff",
    [],
]
_STORED = DataDirectory(FOLDER)
_SOUND_SNAPSHOT = _STORED.snapshot(_STORED.snapshots()[0]).read_bytes()
_SOUND_TAIL = _STORED.segment(_STORED.segments()[-1]).read_bytes()
SEEDS = [
    bytes([_TAIL]) + _SOUND_TAIL[:2000],
    *(bytes([_TURN]) + payload for _, payload in records(_SOUND_TAIL)),
    *(bytes([_SNAPSHOT]) + payload for _, payload in records(_SOUND_SNAPSHOT)),
]


def run(data, folder):
    place, data = (data or b"\0")[0] % 3, data[1:]
    record = data if place == _TAIL else header(data) + data
    directory = DataDirectory(folder)
    if not folder.exists():
        directory.take()
        directory.release()
    directory.snapshot(1).write_bytes(record if place == _SNAPSHOT else _SOUND_SNAPSHOT)
    directory.segment(1).write_bytes(_SOUND_TAIL[:2000] if place == _SNAPSHOT else record)
    with suppress(UserError):
        recover(directory)
    with suppress(UserError):
        for row in map(as_row, search(directory, Query(book=True, messages=len(data) % 2))):
            assert as_text(row).isprintable()
            json.dumps(row)


def mutate(data, seed):
    """Changes one value of a record, which a change of bytes rarely leaves readable."""
    rng = random.Random(seed)
    try:
        tree = [msgpack.decode(data[1:])]
    except (DecodeError, UnicodeError, TypeError, OverflowError, RecursionError):
        return rng.choice(SEEDS)
    places = list(_places(tree))
    (holder, key), (other, other_key) = rng.choice(places), rng.choice(places)
    alike = [each for each in _VALUES if type(each) is type(holder[key])]
    holder[key] = rng.choice([*alike, None, deepcopy(other[other_key])])
    return data[:1] + msgpack.encode(tree[0])


def _places(holder):
    for key in holder if isinstance(holder, dict) else range(len(holder)):
        yield holder, key
        if isinstance(holder[key], list | dict):
            yield from _places(holder[key])
