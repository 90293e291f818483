"""UDP datagrams in the classic pcap format, as tcpdump and Wireshark know it."""

import struct
from collections.abc import Iterator
from typing import BinaryIO

_MICROSECONDS, _NANOSECONDS = 0xA1B2C3D4, 0xA1B23C4D
_PCAPNG = b"\n\r\r\n"
_FILE, _RECORD = "IHHiIII", "IIII"
_LARGEST_FRAME = 262_144
_ETHERNET, _UDP = 1, 17
# The bytes before the IP header: BSD loopback, Ethernet, raw IP, and Linux's two for "any".
_LINK_BYTES = {0: 4, _ETHERNET: 14, 101: 0, 228: 0, 113: 16, 276: 20}
_VLAN, _VLAN_BYTES = b"\x81\x00", 4
_LOOPBACK = bytes((127, 0, 0, 1))


class PcapError(ValueError):
    """The text says what is wrong with the file."""


class Writer:
    """Each datagram goes from `port` to `port` on 127.0.0.1."""

    def __init__(self, file: BinaryIO, port: int) -> None:
        self._file, self._port = file, port
        file.write(struct.pack("<" + _FILE, _MICROSECONDS, 2, 4, 0, 0, _LARGEST_FRAME, _ETHERNET))

    def write(self, time_ns: int, payload: bytes) -> None:
        udp = struct.pack(">HHHH", self._port, self._port, 8 + len(payload), 0) + payload
        frame = bytes(12) + b"\x08\x00" + _ip_header(len(udp)) + udp
        time = divmod(time_ns // 1000, 1_000_000)
        self._file.write(struct.pack("<" + _RECORD, *time, len(frame), len(frame)) + frame)


def read(file: BinaryIO) -> Iterator[bytes]:
    """Each UDP payload. Other traffic is passed over. Raises PcapError at the first damage."""
    order, link = _read_header(file)
    record = struct.Struct(order + _RECORD)
    while header := file.read(record.size):
        if len(header) < record.size:
            raise PcapError("it ends in the middle of a packet")
        _, _, size, _ = record.unpack(header)
        if size > _LARGEST_FRAME:
            raise PcapError(f"it is damaged: a packet claims {size} bytes")
        if len(frame := file.read(size)) < size:
            raise PcapError("it ends in the middle of a packet")
        tagged = link == _ETHERNET and frame[12:14] == _VLAN
        if (payload := _udp_payload(frame[_LINK_BYTES[link] + tagged * _VLAN_BYTES :])) is not None:
            yield payload


def _read_header(file: BinaryIO) -> tuple[str, int]:
    size = struct.calcsize("<" + _FILE)
    header = file.read(size)
    if header.startswith(_PCAPNG):
        raise PcapError("it is pcapng; convert it with `editcap -F pcap IN OUT`")
    for order in "<>":
        magic, *_, link = struct.unpack(order + _FILE, header.ljust(size, b"\xff"))
        if magic in (_MICROSECONDS, _NANOSECONDS) and len(header) == size:
            if link not in _LINK_BYTES:
                raise PcapError(f"its link type, {link}, is not Ethernet, loopback or raw IP")
            return order, link
    raise PcapError("it is not a pcap file")


def _udp_payload(ip: bytes) -> bytes | None:
    if len(ip) >= 28 and ip[0] >> 4 == 4 and ip[9] == _UDP:
        udp = ip[(ip[0] & 15) * 4 :]
    elif len(ip) >= 48 and ip[0] >> 4 == 6 and ip[6] == _UDP:
        udp = ip[40:]
    else:
        return None
    return udp[8 : int.from_bytes(udp[4:6])]


def _ip_header(payload_bytes: int) -> bytes:
    start = struct.pack(">BBHHHBB", 0x45, 0, 20 + payload_bytes, 0, 0x4000, 64, _UDP)
    checksum = -sum(struct.unpack(">9H", start + _LOOPBACK * 2)) % 0xFFFF
    return start + checksum.to_bytes(2) + _LOOPBACK * 2
