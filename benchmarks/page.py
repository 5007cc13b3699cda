"""The page, on simulated ponds: how soon a sample shows in Chromium, and a season's chart.

python -m benchmarks.page
"""

import random
import time
from statistics import median, quantiles
from threading import Event, Thread

from playwright.sync_api import sync_playwright

from benchmarks.report import copy_pond
from benchmarks.stack import peak_megabytes, stack
from tameike.site import load_site
from tameike.store import open_store, packing, readings, samples
from tameike_analytics.service import Analytics
from tameike_gateway.ingest.clock import Now
from tameike_gateway.ingest.node_messages import Incoming, ingest
from tests.support.load import Sender, pond_ids, rounds, sample, write_site
from tests.support.ponds import JUNE_1, payload, topic
from tests.support.programs import Peer, chromium, eventually, get

PROBES, SEASON_MINUTES, SEASON_PONDS = 200, 110 * 1440, 64


def publish_to_page(page):
    """100 ponds with two days of history report every minute, while one is watched."""
    ponds, now, stop = pond_ids(100), int(time.time()), Event()
    with stack() as on:
        process = on.tameike(ponds)
        with Sender(on.broker.port) as sender:
            sender.flood(list(rounds(ponds, 96, 30, now - PROBES - 60)))
        eventually(lambda: on.is_exported() and on.is_checked("daily"), 300)

        def others():
            with Peer(on.broker.port, "nothing") as nodes:
                for n in range(10**4):
                    one = sample(10**4 + n // 99, int(time.time()))
                    nodes.publish(topic(ponds[1 + n % 99]), payload(one, stream="load"))
                    if stop.wait(0.6):
                        return

        (thread := Thread(target=others, daemon=True)).start()
        page.goto(process.url)
        page.wait_for_selector("a.pond")
        waits, bare = [], []
        with Peer(on.broker.port, topic("p0")) as node:
            for n in range(PROBES):
                time.sleep(random.random() / 2)
                one = sample(10**4 + n, now - PROBES + n) | {"power_w": 700 + n}
                started = time.perf_counter()
                node.publish(topic("p0"), payload(one, stream="load"))
                node.receive()
                bare.append(time.perf_counter() - started)
                page.wait_for_function(
                    "text => document.querySelector(\"a[href='#/pond/p0'] [data-stat=power]\")"
                    ".textContent.includes(text)",
                    arg=f"{700 + n}W",
                )
                waits.append(time.perf_counter() - started)
        stop.set()
        thread.join()
        for name, seconds in (("to a bare subscriber", bare), ("to the page", waits)):
            p99 = quantiles(seconds, n=100)[-1]
            print(f"publish {name}: median {median(seconds):.3f} s, p99 {p99:.3f} s")
        print(f"peak memory {peak_megabytes(process):.0f} MB")


def season_chart():
    """One pond's season goes through the ingest, and is copied to the others."""
    ponds, end = pond_ids(SEASON_PONDS), JUNE_1 + 60 * SEASON_MINUTES
    with stack() as on:
        site = load_site(write_site(on.folder / "site.toml", ponds[:1]))
        with open_store(on.folder / "data", create=True) as db:
            for message in rounds(ponds[:1], 110, 1440, end):
                ingest(db, site, [Incoming(*message)], Now(end))
            Analytics(site).update_days(db)
            packing.tidy(db, "p0")
            for pond in ponds[1:]:
                copy_pond(db, pond)
            total = samples.count(db)
        process = on.processes.run_gateway(on.broker, write_site(on.folder / "site.toml", ponds))
        time.sleep(10)
        url = f"{process.url}_page/pond/{{}}?span={60 * SEASON_MINUTES}&end={end}"
        served = [_timed(lambda pond=pond: get(url.format(pond))[1]) for pond in ponds[::7]]
        with open_store(on.folder / "data") as db:
            baseline = _timed(lambda: list(readings.between(db, "p0")))
    print(
        f"season of {SEASON_MINUTES:,} readings among {total:,} samples: median "
        f"{median(served):.3f} s, worst {max(served):.3f} s; fetching its rows {baseline:.3f} s"
    )


def _timed(action):
    started = time.perf_counter()
    assert len(action()) > 10_000
    return time.perf_counter() - started


if __name__ == "__main__":
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium())
        publish_to_page(browser.new_page(locale="en-US"))
    season_chart()
