"""The time to restart after `kill -9`, and the cost of each `fsync` value.

    python benchmarks/recovery.py [restart] [fsync] [--orders 1000000]

It prints the rows of the tables in docs/operations.md. TMPDIR chooses the disk.
"""

import argparse
import json
import statistics
import tempfile
import time
from pathlib import Path
from urllib.request import urlopen

from load import market, trade
from orders import gpwsim, port


def book(banner: str) -> dict:
    with urlopen(f"http://127.0.0.1:{port(banner, 'HTTP')}/api/instruments/PKO") as answer:
        return json.load(answer)


def restart(orders: int) -> None:
    print("| Orders today | Still open | Journal | Process start to ready | Against none |")
    times = []
    for count in (0, orders // 10, orders):
        with tempfile.TemporaryDirectory() as name:
            with gpwsim(folder := Path(name), market()) as (_, banner):
                if count:
                    trade(port(banner, "FIX"), count)
                before = book(banner)
            times.append(statistics.median(time_start(folder, before) for _ in range(5)))
            size = sum(path.stat().st_size for path in folder.glob("data/journal-*"))
        still_open = sum(level["orders"] for level in before["bids"] + before["asks"])
        print(
            f"| {count:,} | {still_open:,} | {size / 1e6:,.0f} MB | {times[-1]:.2f} s "
            f"| {times[-1] / times[0]:.1f} |"
        )


def time_start(folder: Path, expected: dict) -> float:
    started = time.perf_counter()
    with gpwsim(folder, market()) as (_, banner):
        seconds = time.perf_counter() - started
        assert book(banner) == expected, "the book came back changed"
    return seconds


def fsync(orders: int) -> None:
    print("| `fsync` | Orders a second, 400 on the way | Round trip, one at a time |")
    many, few = orders // 20, orders // 500
    rounds: dict[str, list[tuple[float, float]]] = {"never": [], "interval": [], "always": []}
    for _ in range(3):
        for value, results in rounds.items():
            results.append((many / run(value, many, 400), run(value, few, 1) / few))
    for value, results in rounds.items():
        rate, trip = map(statistics.median, zip(*results, strict=True))
        print(f'| `"{value}"` | {rate:,.0f} | {trip * 1000:.2f} ms |')


def run(value: str, orders: int, window: int) -> float:
    with tempfile.TemporaryDirectory() as name, gpwsim(Path(name), market(1, value)) as (_, banner):
        return trade(port(banner, "FIX"), orders, window=window)


if __name__ == "__main__":
    parts = {"restart": restart, "fsync": fsync}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help=" or ".join(parts), default=list(parts))
    parser.add_argument("--orders", type=int, default=1_000_000)
    arguments = parser.parse_args()
    for part in arguments.parts:
        parts[part](arguments.orders)
