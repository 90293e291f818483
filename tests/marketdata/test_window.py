import random

from exchange.events import Withdrawn
from marketdata.window import Window


def test_any_run_of_the_window_or_of_the_last_turn_reads_back():
    rng, window, every = random.Random(1), Window(300), []
    for _ in range(200):
        numbers = range(len(every), len(every) + rng.choice((0, 1, 3, 128, 700)))
        turn = [("PKO", n, Withdrawn(n, n) if n % 7 else b"encoded") for n in numbers]
        window.extend(turn)
        every += turn
        promised = min(max(300, len(turn)), len(every))
        assert promised <= len(window) < 300 + 2 * 128 + len(turn)
        for behind in (promised, rng.randint(0, promised)):
            count, start = rng.randint(0, behind), len(every) - behind
            assert window.read(behind, count) == every[start : start + count]
