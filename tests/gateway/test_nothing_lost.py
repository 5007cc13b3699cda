"""Every part fails under load, and each acknowledged sample is stored once and reaches InfluxDB."""

import os
import random
import resource
import sys
import time
from contextlib import suppress
from threading import Event, Thread

import pytest

from tameike.store import inbox, open_store, samples
from tests.support.influx import InfluxDB, assert_same_readings
from tests.support.load import PUBACK, Sender, pond_ids, publication, rounds, sample, write_site
from tests.support.ponds import payload, rows, topic
from tests.support.programs import eventually, get, tameike
from tests.support.relay import Relay

STEPPED = """
import pathlib, sys, time
wall = time.time
time.time = lambda: wall() + int(pathlib.Path("step").read_text())
from tameike_cli.main import main
sys.exit(main())
"""


def stored_seqs(db):
    return [(pond, seq) for pond in samples.ponds(db) for _, seq, _ in samples.keys(db, pond)]


class Nodes(Thread):
    """They keep sampling, and resend only what has not been acknowledged."""

    def __init__(self, port, ponds):
        super().__init__(daemon=True)
        self._port, self._ponds, self._start = port, ponds, int(time.time()) - 240_000
        self.taken, self.waiting, self.acknowledged = 0, {}, set()
        self.sampling, self.done = True, Event()

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.done.set()

    def run(self):
        while (self.sampling or self.waiting) and not self.done.is_set():
            with suppress(OSError), Sender(self._port, timeout_s=0.5) as link:
                while self._turn(link):
                    time.sleep(0.05)
            time.sleep(0.05)
        self.done.set()

    def _turn(self, link):
        if self.sampling and self.taken < 24_000 and len(self.waiting) < 500:
            seqs, self.taken = range(self.taken, self.taken + 3), self.taken + 3
            for pond in self._ponds:
                some = (sample(seq, self._start + 10 * seq) for seq in seqs)
                self.waiting[pond, seqs[0]] = payload(*some, stream="s", simulated=True)
        packets = (publication(0, topic(pond), body) for (pond, _), body in self.waiting.items())
        link.link.sendall(b"".join(packets))
        while self.waiting:
            for pond, ack in link.acknowledgements():
                self.waiting.pop((pond, ack["first"]), None)
                self.acknowledged |= {(pond, n) for n in range(ack["first"], ack["last"] + 1)}
        return self.sampling and not self.done.is_set()


def test_nothing_acknowledged_is_lost_whatever_fails(mosquitto, influxd, processes, tmp_path):
    ponds, chance = pond_ids(20), random.Random(6)
    site, server = write_site(tmp_path / "site.toml", ponds), InfluxDB(influxd, processes, tmp_path)
    server.start()
    influx = server.database()

    def set_step(seconds):
        (tmp_path / "step.new").write_text(str(seconds))
        os.replace(tmp_path / "step.new", tmp_path / "step")

    def start():
        program, more = [sys.executable, "-c", STEPPED], ["--influx", influx.url]
        return processes.run_gateway(link, site, more=more, program=program)

    def kill_gateway():
        nonlocal gateway
        gateway.kill()
        gateway.wait()
        gateway = start()

    def restart(part):
        part.kill()
        time.sleep(chance.random())
        part.start()

    def fill_disk():
        """No file can grow, or be written past its first block."""
        resource.prlimit(gateway.pid, resource.RLIMIT_FSIZE, (4096, resource.RLIM_INFINITY))
        eventually(lambda: b"cannot write to the store" in get(gateway.url + "healthz")[1])
        resource.prlimit(gateway.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)

    set_step(0)
    with Relay(mosquitto.port) as link:
        gateway = start()
        faults = [kill_gateway] * 3 + [fill_disk, link.cut] * 2
        faults += [lambda: restart(mosquitto), lambda: restart(server)] * 2
        faults += [lambda: set_step(-3 * 86_400), lambda: set_step(40 * 86_400)]
        with Nodes(mosquitto.port, ponds) as nodes:
            for fault in chance.sample(faults, len(faults)):
                before = len(nodes.acknowledged)
                eventually(lambda before=before: len(nodes.acknowledged) > before + 200)
                time.sleep(chance.random() / 5)
                fault()
            nodes.sampling = False
            assert nodes.done.wait(120)
        with open_store(tmp_path / "data") as db:
            stored = stored_seqs(db)
            assert sorted(stored) == sorted(nodes.acknowledged)
            assert len(stored) == nodes.taken * len(ponds) == inbox.counts(db)["stored"]
            assert db.execute("PRAGMA integrity_check").fetchone() == ("ok",)
            eventually(lambda: influx.count() == len(stored))
            gateway.terminate()
            assert gateway.wait() == 0
            assert_same_readings(influx, db, ponds, flags=False)


def test_a_backlog_sent_to_no_gateway_and_a_dead_broker_is_stored_once(
    mosquitto, processes, tmp_path
):
    site = write_site(tmp_path / "site.toml", ["p"])
    backlog = list(rounds(["p"], 5000, 1, int(time.time())))
    with Sender(mosquitto.port) as node:
        node.flood(backlog, wait_for=PUBACK)  # the broker says yes to every one
    mosquitto.kill()
    mosquitto.start("allow_anonymous true\nmax_queued_messages 20000")
    processes.run_gateway(mosquitto, site)
    with Sender(mosquitto.port) as node:
        node.flood(backlog + backlog[:100])
    counts = tameike("inspect", site, "--data", tmp_path / "data", "--json").json["counts"]
    assert (counts["stored"], counts["duplicate"]) == (5000, 100)


@pytest.mark.parametrize("more", [[], ["--shared-broker"]])
def test_two_gateways_split_the_ponds_on_one_broker_and_one_influxdb(
    mosquitto, influx, processes, tmp_path, more
):
    districts = {name: pond_ids(250, name) for name in ("east", "west")}
    for name, ponds in districts.items():
        site = write_site(tmp_path / f"{name}.toml", ponds)
        where = ["--data", name, "--broker", mosquitto.url, "--influx", influx.url]
        processes.serve("gateway", site, *where, *more)
    with Sender(mosquitto.port) as nodes:
        nodes.flood(list(rounds(districts["east"] + districts["west"], 1, 4, int(time.time()))))
    eventually(lambda: influx.count() == 2000)
    for name in districts:
        with open_store(tmp_path / name) as db:
            eventually(lambda db=db: inbox.counts(db)["messages"] == (250 if more else 500))
            assert inbox.counts(db)["stored"] == 1000
    assert len(influx.query("SELECT last(ok) FROM gateway GROUP BY gateway")) == 2


def test_a_backup_taken_under_load_holds_all_that_was_acknowledged_and_restores(
    mosquitto, processes, tmp_path
):
    site = write_site(tmp_path / "site.toml", ponds := pond_ids(20))
    gateway = processes.run_gateway(mosquitto, site)
    with Nodes(mosquitto.port, ponds) as nodes:
        eventually(lambda: len(nodes.acknowledged) > 1000)
        promised = set(nodes.acknowledged)
        made = tameike(
            "backup", site, "--data", tmp_path / "data", "--out", f"{tmp_path}/b/", "--json"
        )
        gateway.kill()
        gateway.wait()
        (tmp_path / "data").rename(tmp_path / "broken")
        restored = tameike("restore", made.json["file"], "--data", tmp_path / "data", "--json").json
        with open_store(tmp_path / "data") as db:
            assert promised <= set(stored_seqs(db))
            assert sum(len(rows(db, pond)) for pond in ponds) == made.json["samples"]
            processes.run_gateway(mosquitto, restored["site_file"])
            eventually(lambda: inbox.counts(db)["stored"] > restored["samples"])
