"""Score all the alerts on the healthy seasons of a world that we did not build, and time its stops.

    python -m benchmarks.foreign_alerts [FIRST_SEED SEEDS]

The world is ../shared/trials/world.py, with its own keeper and the two in tests/support/keepers.py.
Nobody answers a question. High and low water and radio silence are true, and are not counted.
"""

import sys
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from statistics import fmean, median

from tameike_app.replay import all_alerts
from tameike_gateway.watch.replay import replay
from tests.support.foreign import season
from tests.support.keepers import KEEPERS

TRUE = ("high_water", "low_storage", "node_silent")
STOPS = {"intake_stop": "intake_stopped", "generator_stop": "generator_stopped"}
LEARNING_S = 14 * 86_400  # of the season before a stop; more would only cost time


def is_told(seed, gauge, keeper, fault):
    """None where the pond was at its reserve, so that nothing ran that could stop."""
    world = season(seed, gauge, fault, keeper)
    if not world.truth["flow"][world.truth["at"] - 1]:
        return None
    samples = [one for one in world.samples if -LEARNING_S < one.t - world.began <= 1200]
    found = [alert.finding for alert in replay(world.pond, world.zone, samples)[0]]
    return any(one.kind == STOPS[fault] and one.opened >= world.began for one in found)


def score(job):
    keeper, gauge, seed = job
    world, began = season(seed, gauge, None, keeper), time.process_time()
    found = all_alerts(world.pond, world.zone, world.samples, world.rain_mm)
    seconds = time.process_time() - began
    false = [alert.finding for alert in found if alert.finding.kind not in TRUE]
    return false, [is_told(seed, gauge, keeper, fault) for fault in STOPS], seconds


def main(first=100, count=9):
    with ProcessPoolExecutor(2) as pool:
        for keeper, gauge in product(("world", *KEEPERS), ("node", "far")):
            jobs = [(keeper, gauge, seed) for seed in range(first, first + count)]
            false, told, seconds = zip(*pool.map(score, jobs), strict=True)
            told = [both for both in told if None not in both]
            found = [one for own in false for one in own]
            print(
                f"{keeper}, {gauge} gauge: {fmean(map(len, false)):.1f} a season, "
                f"{sum(one.critical for one in found) / count:.2f} critical; stops told in time: "
                f"{[sum(column) for column in zip(*told, strict=True)]} of {len(told)}; "
                f"replay {median(seconds):.1f} s;",
                dict(Counter(f"{one.kind} {one.cause} {one.severity}" for one in found)),
                flush=True,
            )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
