"""What a sample costs `tameike gateway` when a pond has three sources, beside one that has one.

    python -m benchmarks.sources

Each simulated pond has an hour of history. Then each source sends one sample a minute, in a message
of its own and at a time of its own. A round waits until the one before is in InfluxDB and checked.
"""

import time
from statistics import median

import psutil

from benchmarks.stack import stack
from tests.support.load import Sender, pond_ids, sample
from tests.support.ponds import payload, topic
from tests.support.programs import eventually

PONDS, HISTORY, ROUNDS = pond_ids(500), 60, 24
THREE_NODES = {
    "dam": ("pond_kpa", "air_kpa", "water_c", "rain_mm", "battery_v"),
    "weir": ("channel_m", "battery_v"),
    "meter": ("power_w", "energy_wh"),
}
ONE_NODE = {"dam": sum(THREE_NODES.values(), ())}


def messages(node, names, start, seqs):
    whole = [sample(seq, start + 60 * seq) for seq in seqs]
    content = payload(*({key: one[key] for key in ("seq", "t", *names)} for one in whole))
    return [(topic(pond, node), content) for pond in PONDS]


def seconds_a_sample(sources):
    minutes = ROUNDS // len(sources)
    start = int(time.time()) - 60 * (HISTORY + minutes)
    with stack() as on:
        process = on.tameike(PONDS, "gateway")
        with Sender(on.broker.port) as sender:

            def send(seqs):
                for n, (node, names) in enumerate(sources.items()):
                    sender.flood(messages(node, names, start + 17 * n, seqs))
                    eventually(lambda: time.sleep(0.3) or (on.is_exported() and on.is_checked()))
                return sum(psutil.Process(process.pid).cpu_times()[:2])

            before = send(range(HISTORY))
            for seq in range(HISTORY, HISTORY + minutes):
                after = send([seq])
        assert on.influx.count() == len(PONDS) * (HISTORY + minutes) * len(sources)
    return (after - before) / (len(PONDS) * ROUNDS)


if __name__ == "__main__":
    runs = [(seconds_a_sample(ONE_NODE), seconds_a_sample(THREE_NODES)) for _ in range(3)]
    one, three = map(median, zip(*runs, strict=True))
    print(f"One source     {1e6 * one:5.0f} µs of CPU a sample")
    print(f"Three sources  {1e6 * three:5.0f} µs, {three / one:.1f} times as much")
