"""Seeded faults against a real `tameike run` under load.

    python -m benchmarks.soak [--faults 1000] [--seed 1] [--lasting NAME ...] [--sabotage WHAT]

Brief faults come in overlapping bursts, after each of which every node must be acknowledged again.
Between bursts each kind of fault is left to last until a person is told. At the end the store and
InfluxDB are held against what the nodes sent. It exits with 1 if a check fails, which `--sabotage`
shows. It needs Linux, Mosquitto and InfluxDB, and enters a mount namespace of its own for the disk.
"""

import argparse
import os
import random
import re
import sys
import time
from collections import Counter
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.soak.faults import BRIEF, LASTING
from benchmarks.soak.nodes import LIVE, PONDS
from benchmarks.soak.rig import Rig
from tameike.store import alerts, checking, open_store, readings

BURST = 10
GAP_S = 0.15  # the mean, between the faults of a burst
SKIPPED_S = 5  # of the soak's time, at each fault and at each step of a wait
HANG_S = 180  # of real time; it only ends a wait for what will never come
CALM_S = 3 * 3600  # of the soak's time, likewise
HEARTBEAT_S = 300
SABOTAGES = {
    "lose": "the disk forgets its last writes at a kill",
    "double": "the nodes send their acknowledged samples again, as a new stream",
    "mute": "the channels accept notices and show none",
}


class Soak:
    def __init__(self, rig, seed):
        self.rig, self.chance = rig, random.Random(seed)
        self.made, self.failures, self.told_s = Counter(), [], {}

    def wait(self, condition, soak_s=None):
        """False if it does not come within so much of the soak's time, or else in `HANG_S`."""
        clock = time.monotonic if soak_s is None else self.rig.clock.now
        deadline = clock() + (soak_s or HANG_S)
        while not condition():
            if clock() > deadline:
                return False
            self.rig.supervise()
            if self.rig.healthz()[0]:  # so that a slow machine does not look like a stalled service
                self.rig.clock.advance(SKIPPED_S if soak_s else 1)
            time.sleep(0.05)
        return True

    def check(self, holds, failure):
        if not holds:
            self.failures.append(failure)
            print("FAILED:", failure, f"(problems: {sorted(self.rig.problems())})", flush=True)
        return holds

    def burst(self, count):
        """A fault holds until it is drawn again, or the burst ends."""
        held = {fault: ExitStack() for fault in BRIEF}
        for fault in self.chance.choices(list(BRIEF), list(BRIEF.values()), k=count):
            held[fault].close()
            held[fault].enter_context(fault(self.rig, self.chance))
            self.made[fault.__name__] += 1
            self.rig.clock.advance(SKIPPED_S)
            time.sleep(self.chance.expovariate(1 / GAP_S))
        for stack in self.chance.sample(list(held.values()), len(held)):
            stack.close()
        self.recover()

    def recover(self):
        nodes = self.rig.nodes
        taken = {pond: len(own) for pond, own in nodes.taken.items()}
        caught_up = self.wait(lambda: all(nodes.acknowledged[p] >= taken[p] for p in PONDS))
        self.check(caught_up, f"samples go unacknowledged after {self.made.total()} faults")

    def calm(self):
        """Until all that went before has been mended, and said to be."""
        people, heard = self.rig.people, self.rig.people.heartbeats

        def is_calm():
            if (
                self.rig.problems()
                or people.heartbeats == heard
                or any(self.rig.data.glob("told-*"))
            ):
                return False
            with open_store(self.rig.data) as db:
                own = [one for one in alerts.still_open(db, LIVE) if one.finding.subject == "clock"]
                return not (own or alerts.still_open(db, "") or alerts.has_news(db))

        self.check(self.wait(is_calm, CALM_S), f"no calm after {self.made.total()} faults")

    def lasting(self, case):
        rig, people, name = self.rig, self.rig.people, case.fault.__name__
        self.calm()
        before, wanted = len(people.titles), (f"{LIVE}: ", "Tameike: ")

        def is_told():
            return any(
                re.search(case.title, t) and t.startswith(wanted) for t in people.titles[before:]
            )

        began = rig.clock.now()
        with case.fault(rig, self.chance):
            self.made[f"{name}, lasting"] += 1
            if self.check(self.wait(is_told, case.within_s), f"nobody is told of {name}"):
                self.told_s[name] = rig.clock.now() - began
            if case.fails_healthz:
                self.check(rig.healthz()[0] == 503, f"/healthz passes with {name}")
            if case.stops_heartbeat:
                heard = people.heartbeats
                beats = self.wait(lambda: people.heartbeats > heard, 1.2 * HEARTBEAT_S)
                self.check(not beats, f"the heartbeat goes on with {name}")
        self.recover()

    def sabotage(self, what):
        rig, nodes = self.rig, self.rig.nodes
        if what == "lose":
            before = nodes.acknowledged.total()
            self.wait(lambda: nodes.acknowledged.total() > before)
            rig.gateway.kill()
            rig.gateway.wait()
            (rig.data / "tameike.sqlite-wal").unlink()
            rig.start_gateway()
        elif what == "double":
            nodes.stream, nodes.waiting["p0"][0] = "again", nodes.taken["p0"][0]

    def audit(self):
        rig, nodes = self.rig, self.rig.nodes
        nodes.sampling = False
        self.check(self.wait(lambda: not any(nodes.waiting.values())), "samples are left waiting")
        with open_store(rig.data) as db:
            found = nodes.audit(db)
            times = sum(len(list(readings.between(db, pond))) for pond in PONDS)
        for what, count in found.items():
            self.check(not count, f"{count} acknowledged samples are {what}")
        copied = found["lost"] or self.wait(lambda: rig.influx.count() == times)
        self.check(copied, f"InfluxDB has {rig.influx.count()} of {times} readings")
        self.check(
            not rig.ended_by_itself, f"the gateway ended {rig.ended_by_itself} times unasked"
        )
        rig.gateway.terminate()
        self.check(rig.gateway.wait() == 0, "the gateway does not stop cleanly")
        for path in [rig.data / "tameike.sqlite", *rig.backups.glob("*.sqlite")]:
            self.check(not checking.damage(path), f"{path.name} is damaged")
        return found

    def run(self, count, lasting, sabotage):
        self.rig.people.is_deaf = sabotage == "mute"
        brief = count - len(lasting)
        steps = [min(BURST, brief - done) for done in range(0, brief, BURST)] + lasting
        self.chance.shuffle(steps)
        self.recover()
        for number, step in enumerate(steps, 1):
            self.burst(step) if isinstance(step, int) else self.lasting(step)
            if number % 10 == 0:
                print(f"{self.made.total()} faults", file=sys.stderr, flush=True)
        self.sabotage(sabotage)
        return self.audit()


def report(soak, found, began):
    rig = soak.rig
    for name, count in sorted(soak.made.items()):
        told_s = soak.told_s.get(name.removesuffix(", lasting")) if "," in name else None
        print(f"{count:5} {name}" + (f": told after {told_s / 60:.1f} min" if told_s else ""))
    print(f"{soak.made.total():5} faults in {(time.time() - began) / 60:.1f} min,", end=" ")
    print(f"which were {(rig.clock.now() - began) / 3600:.1f} h to the gateway")
    counts = ", ".join(f"{count} {what}" for what, count in found.items())
    print(f"{rig.nodes.acknowledged.total():,} samples acknowledged: {counts}")
    print(f"{len(rig.people.titles)} notices, {rig.people.heartbeats} heartbeats,", end=" ")
    print(f"{sum('Backed up' in line for line in rig.log)} backups,", end=" ")
    print(f"{sum(line.startswith('Traceback') for line in rig.log)} tracebacks in the log")
    print(f"{len(soak.failures)} checks failed")


def main():
    names = {case.fault.__name__: case for case in LASTING}
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--faults", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--lasting", nargs="*", choices=names, default=list(names))
    parser.add_argument("--sabotage", choices=SABOTAGES, help=str(SABOTAGES))
    parser.add_argument("--log", type=Path, help="write the gateway's log and the notices here")
    parser.add_argument("--inside", action="store_true", help=argparse.SUPPRESS)
    args = parser.parse_args()
    if not args.inside:
        as_root = ["--map-root-user"] * (os.geteuid() != 0)
        command = [sys.executable, "-m", "benchmarks.soak", *sys.argv[1:], "--inside"]
        os.execvp("unshare", ["unshare", "--mount", *as_root, *command])
    os.environ["no_proxy"] = "127.0.0.1"
    with TemporaryDirectory(prefix="tameike-soak-") as folder, ExitStack() as stack:
        began, rig = time.time(), Rig(Path(folder), stack)
        if args.log:
            stack.callback(
                lambda: args.log.write_text("".join(rig.log) + "\n".join(rig.people.titles))
            )
        soak = Soak(rig, args.seed)
        found = soak.run(args.faults, [names[name] for name in args.lasting], args.sabotage)
        report(soak, found, began)
    return bool(soak.failures)


if __name__ == "__main__":
    sys.exit(main())
