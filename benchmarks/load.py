"""What the benchmarks of recovery and endurance share: a market, and clients that load it."""

import random
import selectors
import socket
import time
from pathlib import Path

from gateway.fix.framing import frame
from gateway.fix.values import timestamp

PATIENCE_SECONDS = 60
_ACCEPTED = b"\x01150=0\x01"
_ORDER = b"11=%d|21=1|38=%d|40=2|44=%d.%02d|54=%d|55=PKO|60=%b|"


def market(sessions: int = 1, fsync: str = "interval") -> str:
    entries = ", ".join(f'{{comp_id = "C{number}"}}' for number in range(sessions))
    return f"""
sessions = [{entries}]
instruments = [{{symbol = "PKO", class = "wig20", reference_price = "60.00", liquidity_band = 5}}]
journal = {{fsync = "{fsync}"}}
"""


class Client:
    """Sends the day orders of `orders.flow`, a batch at a time, with the present in tag 52."""

    def __init__(self, port: int, number: int) -> None:
        self.socket = socket.create_connection(("127.0.0.1", port), PATIENCE_SECONDS)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.sent = self.accepted = 0
        self._number, self._seq, self._tail = number, 0, b""
        self._rng = random.Random(number)
        self.socket.sendall(self._message(b"A", b"98=0|108=0|141=Y|"))
        assert b"\x0135=A\x01" in self.socket.recv(4096), "the Logon was refused"

    def send(self, count: int) -> None:
        now, rng, messages = timestamp(time.time_ns()), self._rng, []
        for name in range(self.sent, self.sent + count):
            side, quantity = rng.choice((1, 2)), 10 * rng.randint(1, 20)
            price = 6000 + (2 if side == 1 else -2) * rng.randint(-5, 6)
            body = _ORDER % (name, quantity, *divmod(price, 100), side, now)
            messages.append(self._message(b"D", body))
        self.sent += count
        self.socket.sendall(b"".join(messages))

    def read(self) -> None:
        data = self.socket.recv(1 << 20)
        assert data, "gpwsim closed the link"
        data = self._tail + data
        assert b"\x01150=8\x01" not in data, "an order was refused"
        self.accepted += data.count(_ACCEPTED)
        self._tail = data[1 - len(_ACCEPTED) :]

    def _message(self, msg_type: bytes, body: bytes) -> bytes:
        self._seq += 1
        head = b"35=%b|34=%d|49=C%d|52=%b|56=GPWSIM|"
        head %= (msg_type, self._seq, self._number, timestamp(time.time_ns()))
        return frame(b"FIX.4.4", (head + body).replace(b"|", b"\x01"))


def trade(port: int, orders: int, sessions: int = 1, window: int = 400) -> float:
    """The seconds until every order is accepted. Each session has up to `window` on the way."""
    clients, share = [Client(port, number) for number in range(sessions)], orders // sessions
    with selectors.DefaultSelector() as selector:
        started, busy = time.perf_counter(), set(clients)
        for client in clients:
            selector.register(client.socket, selectors.EVENT_READ, client)
            client.send(min(window, share))
        while busy:
            ready = selector.select(PATIENCE_SECONDS)
            assert ready, "gpwsim has stopped answering"
            for client in (key.data for key, _ in ready):
                client.read()
                if room := min(client.accepted + window, share) - client.sent:
                    client.send(room)
                if client.accepted == share:
                    busy.discard(client)
        seconds = time.perf_counter() - started
    for client in clients:
        client.socket.close()
    return seconds


def resident_mb(pid: int) -> float:
    return int(Path(f"/proc/{pid}/status").read_text().split("VmRSS:")[1].split()[0]) / 1000
