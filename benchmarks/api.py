"""The API, on a simulated pond: a season in one request, and acknowledgements under heavy readers.

python -m benchmarks.api
"""

import sys
import time
from pathlib import Path
from statistics import median, quantiles
from tempfile import TemporaryDirectory

from benchmarks.stack import peak_megabytes
from tameike.site import load_site
from tameike.store import open_store, packing, quality, readings
from tameike_gateway.ingest.clock import Now
from tameike_gateway.ingest.node_messages import Incoming, ingest
from tests.support.load import Sender, pond_ids, rounds, sample, write_site
from tests.support.ponds import payload, topic
from tests.support.programs import Processes, get

DAYS, PONDS, PROBES, TURNS = 110, 100, 70, 3
# Reads the season again and again, for two minutes at most.
READER = """
import sys, time, urllib.request
direct, end = urllib.request.build_opener(urllib.request.ProxyHandler({})), time.monotonic() + 120
while time.monotonic() < end:
    with direct.open(sys.argv[1]) as reply:
        while reply.read(1 << 20):
            pass
"""


def cpu_s(process):
    fields = Path(f"/proc/{process.pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / 100


def wait_until_idle(process):
    """Until it has flagged and summed what it was started on."""
    before = -1.0
    while (now := cpu_s(process)) - before > 0.15:
        before = now
        time.sleep(3)


def fetch(gateway, path):
    runs = []
    for _ in range(3):
        started, cpu = time.perf_counter(), cpu_s(gateway)
        status, body = get(gateway.url + path)
        assert status == 200, body
        runs.append((time.perf_counter() - started, cpu_s(gateway) - cpu))
    wall, cpu = map(median, zip(*runs, strict=True))
    print(f"/{path}: {wall:.2f} s ({cpu:.2f} s of the gateway's CPU), {len(body) / 1e6:.2f} MB")


def acknowledge(gateway, processes, readers, first_seq):
    """One sample at a time, each timed until the gateway says that it is stored."""
    season = gateway.url + "api/v1/ponds/p0/readings?format="
    started = [
        processes.start(sys.executable, "-c", READER, season + ("json", "csv")[n % 2])
        for n in range(readers)
    ]
    time.sleep(1)
    waits, start = [], int(time.time()) - 86_400 + 60 * first_seq
    with Sender(gateway.broker_port) as node:
        for n in range(PROBES):
            time.sleep(0.03)
            one = payload(sample(first_seq + n, start + 60 * n), stream="probe", simulated=True)
            began = node.flood([(topic("p1"), one)])
            waits.append(1000 * (time.perf_counter() - began))
    for reader in started:
        assert reader.poll() is None, reader.output()
        reader.terminate()
    return waits


def main(folder):
    ponds, now = pond_ids(PONDS), int(time.time())
    site_file = write_site(folder / "site.toml", ponds)
    site = load_site(site_file)
    with open_store(folder / "data", create=True) as db:
        for message in (*rounds(ponds[:1], DAYS, 1440, now), *rounds(ponds[2:], 1, 144, now, 300)):
            ingest(db, site, [Incoming(*message)], Now(now))
        quality.update(db, site.pond("p0"))
        packing.tidy(db, "p0")  # as the gateway would have done by now
    with Processes(folder) as processes:
        gateway = processes.run_gateway(site=site_file, command="gateway")
        wait_until_idle(gateway)
        with open_store(folder / "data") as db:
            started = time.perf_counter()
            count = sum(1 for _ in readings.between(db, "p0"))
        print(f"{count:,} readings, only fetched: {time.perf_counter() - started:.2f} s")
        before = peak_megabytes(gateway)
        for path in ("ponds/p0/readings", "ponds/p0/readings?format=csv", "ponds"):
            fetch(gateway, f"api/v1/{path}")
        fetch(gateway, "metrics")
        waits = {0: [], 1: [], 8: []}
        for n, readers in enumerate([*waits] * TURNS):  # in turn, in case the machine's pace drifts
            waits[readers] += acknowledge(gateway, processes, readers, n * PROBES)
        for readers, ms in waits.items():
            p99 = quantiles(ms, n=100)[-1]
            print(f"acknowledged, {readers} readers: median {median(ms):.1f} ms, p99 {p99:.1f} ms")
        print(f"peak memory: {before:.0f} MB before, {peak_megabytes(gateway):.0f} MB after")


if __name__ == "__main__":
    with TemporaryDirectory() as name:
        main(Path(name))
