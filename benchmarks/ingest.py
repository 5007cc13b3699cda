"""`tameike run` beside a bare paho subscriber and Node-RED, on 100 simulated ponds.

    python -m benchmarks.ingest

All take the same messages from Mosquitto. The bare subscriber only parses them.
"""

import time
from statistics import median

from benchmarks.stack import peak_megabytes, stack
from tests.support.load import PUBACK, Sender, pond_ids, rounds
from tests.support.programs import eventually

PONDS = pond_ids(100)
RUNS = 3


def since(started, probe):
    eventually(probe, 300)
    return time.perf_counter() - started


def flood(port, messages):
    with Sender(port) as sender:
        return sender.flood(messages, wait_for=PUBACK)


def bare_paho(on, _history, messages, _samples):
    process = on.bare_paho(len(messages))
    started = flood(on.broker.port, messages)
    return process, {"parsed": since(started, lambda: "done" in process.output())}


def node_red(on, _history, messages, samples):
    process = on.node_red()
    time.sleep(1)
    started = flood(on.broker.port, messages)
    seconds = since(started, lambda: on.server.points_written() >= samples)
    eventually(lambda: on.influx.count(field="power_w") == samples)
    return process, {"in InfluxDB": seconds}


def tameike(on, history, messages, samples):
    process = on.tameike(PONDS)
    with Sender(on.broker.port) as sender:
        sender.flood(history)
        eventually(lambda: on.is_exported() and on.is_checked())
        started = sender.flood(messages)
    seconds = {
        "acknowledged": time.perf_counter() - started,
        "in InfluxDB": since(started, on.is_exported),
        "also flagged and checked": since(started, on.is_checked),
    }
    assert on.influx.count() == samples + len(history)
    return process, seconds


def compare(count, size):
    now, samples = int(time.time()), count * size * len(PONDS)
    history = list(rounds(PONDS, 1, 1, now - 60 * count * size))
    messages = list(rounds(PONDS, count, size, now, first_seq=1))
    found = {subscriber: [] for subscriber in (bare_paho, node_red, tameike)}
    for _ in range(RUNS):  # in turn, since a shared machine's speed drifts
        for subscriber, results in found.items():
            with stack() as on:
                process, seconds = subscriber(on, history, messages, samples)
                results.append((seconds, peak_megabytes(process)))
    for subscriber, results in found.items():
        runs, megabytes = [seconds for seconds, _ in results], max(mb for _, mb in results)
        rates = (f"{samples / median(run[k] for run in runs):,.0f}/s {k}" for k in runs[0])
        print(f"{size:2} a message  {subscriber.__name__:9} {megabytes:4.0f} MB ", *rates, sep="  ")


if __name__ == "__main__":
    compare(400, 1)
    compare(200, 10)
