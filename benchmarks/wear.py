"""What a sample costs the SD card: bytes written and bytes kept, beside a bare SQLite insert.

    python -m benchmarks.wear [written [HOURS]] [live [MINUTES]] [kept]

Fifty simulated ponds each send a sample every five minutes, so one arrives every six seconds and
shares its commit with no other. Bytes written are those that Linux hands to the disk for the
process, without the file system's own journal. It needs InfluxDB, Mosquitto and ../shared.
"""

import csv
import io
import random
import sqlite3
import sys
import time
from contextlib import ExitStack, closing
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

from benchmarks.stack import stack
from tameike.site import load_site
from tameike.store import open_store
from tameike.store.database import FILE_NAME, write_often
from tameike.store.packer import Packer
from tameike_analytics.service import Analytics
from tameike_gateway.ingest.clock import Now
from tameike_gateway.ingest.node_messages import Incoming, ingest
from tameike_gateway.outputs.influx.address import parse_influx
from tameike_gateway.outputs.influx.client import Influx
from tameike_gateway.outputs.influx.exporter import Exporter
from tameike_gateway.watch.monitor import Monitor
from tests.support.foreign import world
from tests.support.load import Sender, pond_ids
from tests.support.ponds import payload, topic, write_rain
from tests.support.programs import eventually

PONDS, STEP_S, DAY = pond_ids(50), 300, 288
APART_S = STEP_S // len(PONDS)


def season(seed):
    """The foreign world's samples with the rest of what our node sends, and its pond's table."""
    made, noise, wh, found = world().season(seed, "node"), random.Random(seed), 0.0, []
    for seq, row in enumerate(csv.DictReader(io.StringIO(made.readings))):
        t = int(datetime.fromisoformat(row.pop("time")).timestamp())
        one = {"seq": seq, "t": t} | {name: float(value) for name, value in row.items()}
        wh += one["power_w"] * STEP_S / 3600
        one["channel_m"] = round(one["channel_m"] + noise.uniform(0, 1e-3), 4)
        one["power_w"] = round(one["power_w"] * noise.uniform(0.999, 1.001), 1)
        more = {"water_c": noise.gauss(22, 0.1), "battery_v": noise.gauss(12.8, 0.05)}
        found.append(one | {"energy_wh": int(wh)} | {k: round(v, 2) for k, v in more.items()})
    return found, made.site[made.site.index("[[pond]]") :]


def site_of(folder, tables):
    """With past years of rain, so that each day has its forecast."""
    write_rain(folder / "rain.csv", 1990, 2020)
    ponds = (table.replace('id = "p"', f'id = "{pond}"') for pond, table in tables.items())
    (folder / "site.toml").write_text('[weather]\nfiles = ["rain.csv"]\n' + "".join(ponds))
    return load_site(folder / "site.toml")


def message(pond, some, later_s=0):
    return Incoming(topic(pond), payload(*(one | {"t": one["t"] + later_s} for one in some)))


def bytes_written(pid="self"):
    return int(Path(f"/proc/{pid}/io").read_text().partition("\nwrite_bytes:")[2].split()[0])


def bare(folder, some, count):
    """Bytes written and kept for each, in one table with one key and a synced commit."""
    path, names = folder / "bare.sqlite", list(some[0])
    with closing(sqlite3.connect(path, isolation_level=None)) as db:
        db.executescript(
            "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; CREATE TABLE sample"
            f" (pond, {', '.join(names)}, PRIMARY KEY (pond, t)) WITHOUT ROWID"
        )
        before = bytes_written()
        for one in some[:count]:
            for pond in PONDS:
                db.execute(
                    f"INSERT INTO sample VALUES (?{', ?' * len(one)})", (pond, *one.values())
                )
    total = count * len(PONDS)
    return (bytes_written() - before) / total, path.stat().st_size / total


def written(hours=24):
    """Each service does its round after each sample, on a clock that skips the waiting."""
    some, table = season(1)
    history, coming = some[: 2 * DAY], some[2 * DAY :][: hours * 12]
    now = history[-1]["t"] + STEP_S
    with stack() as on, ExitStack() as opened:
        site = site_of(on.folder, dict.fromkeys(PONDS, table))
        for clock in ("time.time", "time.monotonic"):
            opened.enter_context(patch(clock, lambda: now))
        exporter = Exporter(site, Influx(parse_influx(on.influx.url)), lambda: None)
        rounds = {
            "flags and alerts": Monitor(site, lambda: now).update,
            "InfluxDB's cursor": exporter.step,
            "analytics": Analytics(site, clock=lambda: now).update,
            "packing": Packer(lambda: now).update,
        }
        dbs = {
            name: opened.enter_context(open_store(on.folder / "data", create=True))
            for name in ("ingest", *rounds)
        }
        write_often(dbs["ingest"])
        ingest(dbs["ingest"], site, [message(pond, history) for pond in PONDS], Now(now))
        for name, work in rounds.items():
            work(dbs[name])
        dbs["ingest"].execute("PRAGMA wal_checkpoint")
        spent, before = dict.fromkeys(dbs, 0), bytes_written()
        for one in coming:
            for n, pond in enumerate(PONDS):
                now = one["t"] + APART_S * n
                sent = [message(pond, [one], APART_S * n)]
                assert ingest(dbs["ingest"], site, sent, Now(now))
                for name, db in dbs.items():
                    if name in rounds:
                        rounds[name](db)
                    spent[name] += (after := bytes_written()) - before
                    before = after
        exporter.step(dbs["ingest"])
        assert on.influx.count() == len(PONDS) * (len(history) + len(coming))
        count, baseline = len(PONDS) * len(coming), bare(on.folder, some, 100)[0]
    parts = ", ".join(f"{name} {size / count / 1000:.1f}" for name, size in spent.items())
    print(f"written: {sum(spent.values()) / count / 1000:.1f} kB a sample ({parts})")
    print(f"         {baseline / 1000:.1f} kB by a bare insert")


def live(minutes=30):
    """The whole of `tameike run`, in real time, with all that it does besides."""
    some, table = season(1)
    with stack() as on:
        site_of(on.folder, dict.fromkeys(PONDS, table))
        more = ["--influx", on.influx.url]
        process = on.processes.run_gateway(on.broker, on.folder / "site.toml", more=more)
        later_s, count = int(time.time()) - some[DAY]["t"], minutes * 60 // APART_S
        with Sender(on.broker.port) as sender:
            sender.flood([message(pond, some[:DAY], later_s)[:2] for pond in PONDS])
            eventually(lambda: time.sleep(1) or (on.is_exported() and on.is_checked("daily")), 600)
            time.sleep(420)  # for the first forecasts and the first backup
            before = bytes_written(process.pid)
            for n in range(count):
                pond, one = PONDS[n % len(PONDS)], some[DAY + n // len(PONDS)]
                sender.flood([message(pond, [one | {"t": int(time.time())}])[:2]])
                time.sleep(APART_S)
        spent = bytes_written(process.pid) - before
    print(f"live:    {spent / count / 1000:.1f} kB a sample, over {minutes} minutes")


def kept():
    """The whole file after a season of three ponds, with their days, forecasts and alerts."""
    seasons = {pond: season(seed) for seed, pond in enumerate(PONDS[:3], 1)}
    with TemporaryDirectory() as name:
        site = site_of(folder := Path(name), {pond: one[1] for pond, one in seasons.items()})
        now, packer = 0, Packer()
        analytics = Analytics(site, clock=lambda: now)
        with open_store(folder / "data", create=True) as db:
            for start in range(0, len(seasons["p0"][0]), DAY):
                for pond, (some, _) in seasons.items():
                    if day := some[start : start + DAY]:
                        ingest(db, site, [message(pond, day)], Now(now := day[-1]["t"]))
                analytics.update(db)
                packer.update(db)
            tables = db.execute(
                "SELECT tbl_name, sum(pgsize) FROM dbstat JOIN sqlite_master USING (name)"
                " GROUP BY 1 ORDER BY 2 DESC LIMIT 5"
            ).fetchall()
        count = sum(len(some) for some, _ in seasons.values())
        parts = ", ".join(f"{table} {size / count:.0f}" for table, size in tables)
        size = (folder / "data" / FILE_NAME).stat().st_size
        print(f"kept:    {size / count:.0f} bytes a sample ({parts})")
        print(f"         {bare(folder, seasons['p0'][0], 100)[1]:.0f} bytes by a bare insert")


if __name__ == "__main__":
    words = sys.argv[1:] or ["written", "kept"]
    for word, after in zip(words, [*words[1:], ""], strict=True):
        if not word.isdigit():
            run = {"written": written, "live": live, "kept": kept}[word]
            run(int(after)) if after.isdigit() else run()
