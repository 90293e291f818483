"""Compares the product with the naive model for longer than the tests do.

python -m tests.exchange.simulation STEPS [FIRST_SEED] [--rulebook wats]
"""

import argparse
from collections import Counter

from tests.exchange.simulation.run import STEPS, Run
from tests.exchange.simulation.run_2012 import CITATIONS, Run2012

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("steps", type=int)
parser.add_argument("first_seed", type=int, nargs="?", default=0)
parser.add_argument("--rulebook", choices=["utp", "wats", *CITATIONS], default="utp")
arguments = parser.parse_args()

kind = Run2012 if arguments.rulebook in CITATIONS else Run
seen, runs = Counter(), -(-arguments.steps // STEPS)
for done in range(1, runs + 1):
    seen += kind(arguments.first_seed + done - 1, arguments.rulebook).play()
    if done % 100 == 0 or done == runs:
        print(f"{done * STEPS} steps agree", flush=True)
for outcome, times in sorted(seen.items()):
    print(f"{times:9} {outcome}")
