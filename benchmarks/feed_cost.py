"""What the feed costs the order benchmark: with no subscriber, and with one on both lines.

python benchmarks/feed_cost.py [--orders 50000] [--rounds 7] [--update-docs]
"""

import argparse
import multiprocessing
import re
import statistics
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from multiprocessing.connection import Connection
from pathlib import Path

from orders import MARKET, PATIENCE_SECONDS, flow, measure_gpwsim, port

from marketdata.subscriber import Subscriber

DOCS = Path(__file__).parent.parent / "docs" / "market-data.md"
TABLE = re.compile(r"^\| Feed \| Orders a second .*?\n\n", re.DOTALL | re.MULTILINE)


def keep_books(feed_port: int, volume: int, parent: Connection) -> None:
    with Subscriber(("127.0.0.1", feed_port)) as feed:
        parent.send("joined")
        for _ in feed:
            if feed.books["PKO"].statistics.volume >= volume:
                break
        parent.send((feed.books["PKO"].statistics.volume, feed.counts.snapshots))


@contextmanager
def subscriber(volume: int, banner: str) -> Iterator[None]:
    """In a process of its own. It must see every trade, with no second snapshot."""
    ours, theirs = multiprocessing.Pipe()
    child = multiprocessing.Process(target=keep_books, args=(port(banner, "Feed"), volume, theirs))
    child.start()
    try:
        assert ours.poll(PATIENCE_SECONDS) and ours.recv() == "joined"
        yield
        assert ours.poll(PATIENCE_SECONDS) and ours.recv() == (volume, 1), (
            "the subscriber fell behind"
        )
    finally:
        child.kill()
        child.join()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--orders", type=int, default=50_000)
    parser.add_argument("--rounds", type=int, default=7)
    parser.add_argument("--update-docs", action="store_true", help="replace the table in the docs")
    arguments = parser.parse_args()

    orders = flow(arguments.orders)
    cases = {
        "Off": partial(measure_gpwsim, orders, MARKET + "\n[feed]\nenabled = false\n"),
        "No subscriber": partial(measure_gpwsim, orders),
        "One subscriber, on both lines": partial(
            measure_gpwsim, orders, alongside=partial(subscriber, orders.volume)
        ),
    }
    rounds = []
    for number in range(1, arguments.rounds + 1):
        rounds.append([measure() for measure in cases.values()])
        print(f"round {number}:", ", ".join(f"{rate:,.0f}/s" for rate in rounds[-1]), flush=True)

    table = "| Feed | Orders a second | Of the rate with it off |\n| --- | --- | --- |\n"
    for column, name in enumerate(cases):
        rate = statistics.median(rates[column] for rates in rounds)
        ratio = statistics.median(rates[column] / rates[0] for rates in rounds)
        table += f"| {name} | {round(rate, -2):,.0f} | {ratio:.0%} |\n"
    print(table, end="")
    if arguments.update_docs:
        text, found = TABLE.subn(table + "\n", DOCS.read_text() + "\n")
        assert found == 1, f"{DOCS} has no table to replace"
        DOCS.write_text(text.rstrip() + "\n")


if __name__ == "__main__":
    main()
