"""Orders a second over FIX 4.2: gpwsim against QuickFIX's C++ `ordermatch`, in one run.

    python benchmarks/orders.py PEER_FOLDER [--orders 50000] [--rounds 5]
    python benchmarks/orders.py --dialect wats

The folder holds the built `ordermatch` and its `ordermatch.cfg`. That program listens on every
interface, so the benchmark moves itself into a network namespace that has only loopback.

With `--dialect wats` there is no peer: gpwsim in GPW's dialect runs against itself in FIX 4.2.
"""

import argparse
import os
import random
import re
import select
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import NamedTuple

from gateway.fix.framing import frame
from gateway.fix.values import timestamp

PEER_PORT = 15002
WINDOW_BYTES = 128 * 1024  # Orders sent and not yet acknowledged.
PATIENCE_SECONDS = 30
MARKET = """
comp_id = "ORDERMATCH"

[[sessions]]
comp_id = "CLIENT1"

[[instruments]]
symbol = "PKO"
class = "wig20"
reference_price = "60.00"
liquidity_band = 5
"""


class Dialect(NamedTuple):
    begin_string: bytes
    logon: bytes
    order: bytes  # Takes the ClOrdID, quantity, zloty, grosze, side and time.
    market: str


FIX42 = Dialect(
    b"FIX.4.2",
    b"98=0|108=300|141=Y|",
    b"11=%d|21=1|38=%d|40=2|44=%d.%02d|54=%d|55=PKO|59=0|60=%b|",
    MARKET,
)
WATS = Dialect(
    b"FIXT.1.1",
    b"98=0|108=300|141=Y|1137=9|",
    b"11=%d|22=8|38=%d|40=2|44=%d.%02d|48=PKO|54=%d|59=0|60=%b|528=A|"
    b"453=2|448=101|447=P|452=3|2376=24|448=102|447=P|452=12|2376=22|2593=1|2594=2|2595=N|",
    MARKET.replace('"CLIENT1"', '"CLIENT1"\nfix = "wats"'),
)


class Flow(NamedTuple):
    orders: list[tuple[int, int, int]]  # Side, quantity, and price in grosze.
    trades: int
    volume: int
    crossing: int  # Orders that trade on arrival.


def flow(count: int, seed: int = 1) -> Flow:
    """Day limit orders near 60.00, and what price-time priority must make of them."""
    rng = random.Random(seed)
    orders = []
    book: dict[int, dict[int, list[int]]] = {1: {}, 2: {}}
    trades = volume = crossing = 0
    for _ in range(count):
        side, quantity = rng.choice((1, 2)), 10 * rng.randint(1, 20)
        sign = 1 if side == 1 else -1
        price = 6000 + sign * 2 * rng.randint(-5, 6)
        orders.append((side, quantity, price))
        opposite, left = book[3 - side], quantity
        while (
            left and opposite and (best := min(opposite, key=sign.__mul__)) * sign <= price * sign
        ):
            queue = opposite[best]
            traded = min(left, queue[0])
            left, queue[0] = left - traded, queue[0] - traded
            trades, volume = trades + 1, volume + traded
            if not queue[0]:
                del queue[0]
            if not queue:
                del opposite[best]
        crossing += left < quantity
        if left:
            book[side].setdefault(price, []).append(left)
    return Flow(orders, trades, volume, crossing)


def message(msg_type: bytes, seq: int, body: bytes, dialect: Dialect = FIX42) -> bytes:
    head = b"35=%b|34=%d|49=CLIENT1|52=%b|56=ORDERMATCH|" % (
        msg_type,
        seq,
        timestamp(time.time_ns()),
    )
    return frame(dialect.begin_string, (head + body).replace(b"|", b"\x01"))


def drive(port: int, orders: Flow, dialect: Dialect = FIX42) -> float:
    """Sends the flow, and returns the orders a second. Every report is awaited, then checked."""
    now = timestamp(time.time_ns())
    body = dialect.order
    wire = b"".join(
        message(
            b"D", number + 2, body % (number, quantity, *divmod(price, 100), side, now), dialect
        )
        for number, (side, quantity, price) in enumerate(orders.orders)
    )
    order_bytes = len(wire) / len(orders.orders)
    expected = len(orders.orders) + 2 * orders.trades
    with socket.create_connection(("127.0.0.1", port), PATIENCE_SECONDS) as link:
        link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        link.sendall(message(b"A", 1, dialect.logon, dialect))
        assert b"\x0135=A\x01" in link.recv(4096), "the Logon was refused"
        link.setblocking(False)
        chunks, tail = [], b""
        sent = reports = acknowledged = 0
        started = time.perf_counter()
        while reports < expected:
            allowed = min(len(wire), int(acknowledged * order_bytes) + WINDOW_BYTES)
            ready = select.select([link], [link] * (sent < allowed), [], PATIENCE_SECONDS)
            assert any(ready), f"stuck after {reports} of {expected} reports"
            if ready[1]:
                sent += link.send(wire[sent:allowed])
            if ready[0]:
                chunks.append(link.recv(1 << 20))
                assert chunks[-1], "the acceptor closed the link"
                data = tail + chunks[-1]
                whole = data.rfind(b"\x01") + 1
                reports += data.count(b"\x0135=8\x01", 0, whole)
                acknowledged += data.count(b"\x01150=0\x01", 0, whole)
                tail = data[max(whole - 1, 0) :]
        seconds = time.perf_counter() - started
        link.settimeout(PATIENCE_SECONDS)
        link.sendall(message(b"5", len(orders.orders) + 2, b"", dialect))
        while b"\x0135=5\x01" not in b"".join(chunks[-2:]):
            chunks.append(link.recv(1 << 20))
    _check(b"".join(chunks), orders)
    return len(orders.orders) / seconds


def _check(received: bytes, orders: Flow) -> None:
    fills = [int(quantity) for quantity in re.findall(rb"\x0132=([1-9]\d*)", received)]
    found = received.count(b"\x01150=0\x01"), len(fills), sum(fills)
    expected = len(orders.orders), 2 * orders.trades, 2 * orders.volume
    assert found == expected, f"acknowledgements, fills and volume are {found}, not {expected}"


@contextmanager
def gpwsim(folder: Path, market: str = MARKET) -> Iterator[tuple[subprocess.Popen[str], str]]:
    """`gpwsim serve` with default settings, the journal included. Gives it with its banner."""
    (folder / "market.toml").write_text(market)
    command = [sys.executable, "-m", "gpwsim", "serve", "--start", "2026-12-21T10:00:00"]
    command += ["--market", "market.toml", "--data-dir", "data"]
    command += ["--fix-port", "0", "--http-port", "0", "--feed-port", "0"]
    with subprocess.Popen(
        command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    ) as process:
        try:
            assert process.stdout
            banner = ""
            while "\n  Data" not in banner:
                banner += (line := process.stdout.readline())
                assert line, "gpwsim did not start"
            yield process, banner
        finally:
            process.kill()


def port(banner: str, label: str) -> int:
    return int(re.findall(rf"{label} .*?:(\d+)", banner)[0])


def measure_gpwsim(
    orders: Flow,
    market: str = MARKET,
    alongside: Callable[[str], AbstractContextManager[object]] = nullcontext,
    dialect: Dialect = FIX42,
) -> float:
    """`alongside` is given the banner, and is entered for the length of the run."""
    with (
        tempfile.TemporaryDirectory() as folder,
        gpwsim(Path(folder), market) as (_, banner),
        alongside(banner),
    ):
        return drive(port(banner, "FIX"), orders, dialect)


def measure_peer(orders: Flow, peer: Path) -> float:
    command = [str(peer / "ordermatch"), str(peer / "ordermatch.cfg")]
    with (
        tempfile.TemporaryDirectory() as folder,
        subprocess.Popen(command, cwd=folder, stdin=subprocess.PIPE) as process,
    ):
        try:
            deadline = time.monotonic() + PATIENCE_SECONDS
            while f":{PEER_PORT:04X} 00000000:0000 0A" not in Path("/proc/net/tcp").read_text():
                assert time.monotonic() < deadline, "ordermatch did not start"
                time.sleep(0.05)
            return drive(PEER_PORT, orders)
        finally:
            process.kill()


def enter_own_network() -> None:
    if [name for _, name in socket.if_nameindex()] != ["lo"] and "ISOLATED" not in os.environ:
        inside = ["sh", "-c", 'ip link set lo up && ISOLATED=1 exec "$@"', "sh", sys.executable]
        os.execvp("unshare", ["unshare", "--net", "--map-root-user", *inside, *sys.argv])


def compare(runs: dict[str, Callable[[], float]], rounds: int) -> None:
    """The two take turns, and the ratio is of the second to the first."""

    def line(rates: Iterable[float]) -> str:
        return ", ".join(f"{name} {rate:,.0f}/s" for name, rate in zip(runs, rates, strict=True))

    rates = []
    for number in range(1, rounds + 1):
        rates.append([run() for run in runs.values()])
        print(f"round {number}: {line(rates[-1])}")
    first, second = (statistics.median(each) for each in zip(*rates, strict=True))
    print(f"median: {line((first, second))}, ratio {second / first:.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("peer", type=Path, nargs="?", help="the folder of the built ordermatch")
    parser.add_argument("--dialect", choices=("4.2", "wats"), default="4.2")
    parser.add_argument("--orders", type=int, default=50_000)
    parser.add_argument("--rounds", type=int, default=5)
    arguments = parser.parse_args()
    if arguments.dialect == "4.2":
        if not (arguments.peer and (arguments.peer / "ordermatch").is_file()):
            parser.error("give a folder that holds the built ordermatch")
        enter_own_network()

    orders = flow(arguments.orders)
    print(f"{arguments.orders} orders, {orders.crossing / arguments.orders:.0%} of them crossing")
    if arguments.dialect == "wats":
        runs = {
            "FIX 4.2": lambda: measure_gpwsim(orders),
            "WATS": lambda: measure_gpwsim(orders, WATS.market, dialect=WATS),
        }
    else:
        runs = {
            "ordermatch": lambda: measure_peer(orders, arguments.peer.resolve()),
            "gpwsim": lambda: measure_gpwsim(orders),
        }
    compare(runs, arguments.rounds)


if __name__ == "__main__":
    main()
