"""MoldUDP64: packets of numbered messages, heartbeats, the end of a session, and requests."""

import struct
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from marketdata.layout import MalformedError
from marketdata.messages import Message, decode, encode

# Session, sequence number and count. A request for retransmission is this and nothing more.
HEADER = struct.Struct(">10sQH")
LENGTH = struct.Struct(">H")
END_OF_SESSION = 0xFFFF
MAX_PACKET_BYTES = 1400  # Unfragmented on Ethernet, also inside most tunnels.
IN_SNAPSHOT = 0  # The sequence number of a snapshot's packets. Real ones begin at 1.


class Packet(NamedTuple):
    """With no messages it is a heartbeat, and `sequence` is the number that comes next."""

    session: bytes
    sequence: int
    messages: Sequence[Message] = ()
    ends_session: bool = False


def heartbeat(session: bytes, next_sequence: int, ends_session: bool = False) -> bytes:
    return HEADER.pack(session, next_sequence, END_OF_SESSION if ends_session else 0)


def pack(session: bytes, sequence: int, messages: Iterable[Message]) -> Iterator[bytes]:
    """As few packets as will hold the messages. Each is encoded only when it is taken."""
    blocks: list[bytes] = []
    size = HEADER.size
    for data in map(encode, messages):
        block = LENGTH.pack(len(data)) + data
        size += len(block)
        if size > MAX_PACKET_BYTES and blocks:
            yield HEADER.pack(session, sequence, len(blocks)) + b"".join(blocks)
            if sequence != IN_SNAPSHOT:
                sequence += len(blocks)
            blocks, size = [], HEADER.size + len(block)
        blocks.append(block)
    if blocks:
        yield HEADER.pack(session, sequence, len(blocks)) + b"".join(blocks)


def repack(packet: Packet) -> list[bytes]:
    session, sequence, messages, ends_session = packet
    return list(pack(session, sequence, messages)) or [heartbeat(session, sequence, ends_session)]


def unpack(datagram: bytes) -> Packet:
    """Raises MalformedError unless the whole datagram is one packet of this feed's messages."""
    if len(datagram) < HEADER.size:
        raise MalformedError("shorter than a MoldUDP64 header")
    session, sequence, count = HEADER.unpack_from(datagram)
    messages, end = [], HEADER.size
    for _ in range(0 if count == END_OF_SESSION else count):
        start = end + LENGTH.size
        end = start + int.from_bytes(datagram[end:start])
        if end > len(datagram):
            raise MalformedError("cut short")
        messages.append(decode(datagram[start:end]))
    if end != len(datagram):
        raise MalformedError("bytes follow the last message")
    return Packet(session, sequence, messages, count == END_OF_SESSION)


def framed(packets: Iterable[bytes]) -> bytes:
    """On TCP, each packet follows its length."""
    return b"".join(LENGTH.pack(len(packet)) + packet for packet in packets)


def take_frames(buffer: bytearray) -> list[bytes]:
    """Removes the whole packets from the front of what TCP has brought."""
    packets, offset = [], 0
    while (start := offset + LENGTH.size) <= len(buffer):
        end = start + int.from_bytes(buffer[offset:start])
        if end > len(buffer):
            break
        packets.append(bytes(buffer[start:end]))
        offset = end
    del buffer[:offset]
    return packets
