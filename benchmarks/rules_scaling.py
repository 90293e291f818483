"""Shows that the rules' heaviest jobs are not quadratic: python benchmarks/rules_scaling.py

Each job runs at two sizes, one ten times the other. Linear work gives a ratio of CPU times near
10, and quadratic work one near 100.
"""

import gc
import sys
from collections.abc import Callable, Iterable
from datetime import date, time
from random import Random
from time import process_time

from exchange.calendar import at
from exchange.commands import Cancel, Command, Submit, Tick
from exchange.events import Activated, Removed, Shown, TheoreticalChanged, Traded
from exchange.orders import BUY, PEG, SELL, STOP_LOSS, Origin, Terms
from exchange.worker import Worker, first_image
from gpwsim.markets.market import build_market

DAY = date(2026, 3, 2)
PRE_OPEN_NS, OPEN_NS = at(DAY, time(8, 30)), at(DAY, time(9))
REFERENCE = 1_000_000
MEMBER = Origin("A")
HIGHEST_RATIO = 30


class Bench:
    def __init__(self, now_ns: int) -> None:
        entry = {"symbol": "ABC", "class": "shares", "reference_price": "100", "tick": "0.0001"}
        market = build_market({"instruments": [entry]})
        listing = market.listings["ABC"]
        self.worker = Worker(listing, market.settings, first_image(listing, now_ns))
        self.now_ns = now_ns
        self.last_id = 0

    def order(self, terms: Terms) -> Submit:
        self.last_id += 1
        return Submit(self.last_id, MEMBER, terms)

    def load(self, orders: Iterable[Terms]) -> None:
        for terms in orders:
            self.worker.handle(self.order(terms), self.now_ns)

    def seconds(self, commands: list[Command], expected: type, at_least: int) -> float:
        """Times the commands, and makes sure that they did the work."""
        gc.collect()
        started = process_time()
        outcomes = [self.worker.handle(command, self.now_ns) for command in commands]
        taken = process_time() - started
        found = sum(type(event) is expected for events in outcomes for event in events)
        if found < at_least:
            raise RuntimeError(f"{found} {expected.__name__} events, not {at_least} or more")
        return taken


def stop_cascade(size: int) -> float:
    bench = Bench(OPEN_NS)
    prices = range(REFERENCE + 1, REFERENCE + size + 2)
    bench.load(Terms(SELL, 1, price) for price in prices)
    bench.load(Terms(BUY, 1, type=STOP_LOSS, stop_price=price) for price in prices[:-1])
    return bench.seconds([bench.order(Terms(BUY, 1, prices[0]))], Activated, size)


def crossing_orders(size: int) -> list[Terms]:
    random = Random(1)
    return [
        Terms(random.choice((BUY, SELL)), 100, REFERENCE + 500 * random.randint(-5, 5))
        for _ in range(size)
    ]


def call(size: int) -> float:
    bench = Bench(PRE_OPEN_NS)
    commands: list[Command] = [bench.order(terms) for terms in crossing_orders(size)]
    return bench.seconds(commands, TheoreticalChanged, size // 10)


def auction(size: int) -> float:
    bench = Bench(PRE_OPEN_NS)
    bench.load(crossing_orders(size))
    bench.now_ns = OPEN_NS
    return bench.seconds([Tick()], Traded, size // 5)


def pegs(size: int) -> float:
    """They enter, and then follow five better bids."""
    bench = Bench(OPEN_NS)
    bids = [Terms(BUY, 1, REFERENCE + step) for step in range(6)]
    orders = [bids[0], *[Terms(BUY, 1, type=PEG)] * size, *bids[1:]]
    return bench.seconds([bench.order(terms) for terms in orders], Shown, 6 * size)


def capped_pegs(size: int) -> float:
    """They stay at their cap while the best bid moves as many times."""
    bench = Bench(OPEN_NS)
    bench.load([Terms(BUY, 1, REFERENCE), *[Terms(BUY, 1, REFERENCE - 1, PEG)] * size])
    bids = [Terms(BUY, 1, REFERENCE + step) for step in range(1, size + 1)]
    return bench.seconds([bench.order(terms) for terms in bids], Shown, size)


def cancels(size: int) -> float:
    """In random order, from one queue."""
    bench = Bench(OPEN_NS)
    bench.load([Terms(BUY, 1, REFERENCE)] * size)
    order_ids = Random(1).sample(range(1, size + 1), size)
    return bench.seconds([Cancel(order_id, MEMBER) for order_id in order_ids], Removed, size)


JOBS: list[tuple[Callable[[int], float], int]] = [
    (stop_cascade, 1000),
    (call, 10_000),
    (auction, 10_000),
    (pegs, 1000),
    (capped_pegs, 1000),
    (cancels, 10_000),
]


def main() -> int:
    ratios = []
    for job, size in JOBS:
        small, large = job(size), job(10 * size)
        ratios.append(large / small)
        print(
            f"{job.__name__:13}{size:7,}: {small:6.3f} s {10 * size:8,}: {large:6.3f} s"
            f"   ratio {ratios[-1]:.1f}"
        )
    return int(max(ratios) > HIGHEST_RATIO)


if __name__ == "__main__":
    sys.exit(main())
