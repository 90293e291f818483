"""Many sessions at once, ten times the orders, and memory over ten simulated days.

    python benchmarks/endurance.py [--orders 40000]

It prints the rows of the tables in docs/operations.md.
"""

import argparse
import json
import tempfile
from datetime import date, timedelta
from pathlib import Path
from urllib.request import Request, urlopen

from load import market, resident_mb, trade
from orders import gpwsim, port


def scale(orders: int) -> None:
    print("| Sessions | Orders | Time | Against the first row |")
    times = []
    for sessions, count in ((1, orders), (1, 10 * orders), (200, orders)):
        with tempfile.TemporaryDirectory() as name, gpwsim(Path(name), market(sessions)) as served:
            times.append(trade(port(served[1], "FIX"), count, sessions, 2000 // max(sessions, 5)))
        print(f"| {sessions} | {count:,} | {times[-1]:.2f} s | {times[-1] / times[0]:.1f} |")


def ten_days(orders: int) -> None:
    first = date(2027, 1, 11)  # Two weeks with no holiday.
    days = [first + timedelta(ahead) for ahead in range(12) if ahead % 7 < 5]
    sizes = []
    with tempfile.TemporaryDirectory() as name, gpwsim(Path(name), market(10)) as (process, banner):
        for day in days:
            move_clock(banner, f"{day}T10:00:00")
            trade(port(banner, "FIX"), orders, sessions=10, window=40)
            move_clock(banner, f"{day}T18:00:00")
            sizes.append(resident_mb(process.pid))
    print("| Day | " + " | ".join(map(str, range(1, len(days) + 1))) + " |")
    print("| Resident MB | " + " | ".join(f"{size:.0f}" for size in sizes) + " |")


def move_clock(banner: str, to: str) -> None:
    url = f"http://127.0.0.1:{port(banner, 'HTTP')}/api/clock"
    request = Request(url, json.dumps({"to": to}).encode(), {"Content-Type": "application/json"})
    urlopen(request).close()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--orders", type=int, default=40_000)
    arguments = parser.parse_args()
    scale(arguments.orders)
    ten_days(arguments.orders)
