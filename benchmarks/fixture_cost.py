"""What the pytest plugin costs: for the first test, for each later one, and when it is not used.

python benchmarks/fixture_cost.py [--tests 200]
"""

import argparse
import re
import statistics
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from xml.etree import ElementTree

TESTS = """
import pytest

@pytest.mark.parametrize("number", range({count}))
def test_fresh(gpwsim, number):
    gpwsim.client()
    assert gpwsim.buy("PKO", 10, "60.00").id == 1
"""


def test_milliseconds(count: int) -> list[float]:
    """As pytest reports them: set-up, call and tear-down."""
    with TemporaryDirectory() as folder:
        Path(folder, "test_fresh.py").write_text(TESTS.format(count=count))
        command = [sys.executable, "-m", "pytest", "-q", "--junitxml=times.xml"]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        cases = ElementTree.parse(Path(folder, "times.xml")).iter("testcase")
        return [float(case.attrib["time"]) * 1000 for case in cases]


def import_milliseconds() -> list[float]:
    """Of pytest, and then of the plugin."""
    modules = ("pytest", "gpwsim.testing.plugin")
    command = [sys.executable, "-X", "importtime", "-c", f"import {', '.join(modules)}"]
    table = subprocess.run(command, check=True, capture_output=True, text=True).stderr
    return [int(re.search(rf"(\d+) \| {name}\n", table)[1]) / 1000 for name in modules]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tests", type=int, default=200)
    first, *later, _stopping = test_milliseconds(max(parser.parse_args().tests, 3))
    median = statistics.median(later)
    pytest_ms, plugin_ms = import_milliseconds()
    print(f"first test   {first:.0f} ms")
    print(f"later tests  median {median:.0f} ms, worst {max(later):.0f} ms, 1/{first / median:.0f}")
    print(f"import       {plugin_ms:.1f} ms, {plugin_ms / pytest_ms:.1%} of pytest's own")


if __name__ == "__main__":
    main()
