"""Seconds until the page is healthy: the demo with its history, beside `run` on an empty store.

python -m benchmarks.start [RAIN_FILE]
"""

import sys
import time
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from tests.support.programs import Processes


def seconds(start):
    with TemporaryDirectory() as folder, Processes(Path(folder)) as processes:
        started = time.perf_counter()
        start(processes)
        return time.perf_counter() - started


if __name__ == "__main__":
    cases = {"run, empty store": Processes.run_gateway, "demo": lambda p: p.serve("demo")}
    if sys.argv[1:]:
        cases["demo --rain"] = lambda p: p.serve("demo", "--rain", Path(sys.argv[1]).resolve())
    for name, start in cases.items():
        print(f"{name:18} {median(seconds(start) for _ in range(3)):.1f} s")
