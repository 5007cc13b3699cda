"""Follow the store as samples arrive: flag them, watch each pond, and open and clear its alerts."""

import logging
import time
from collections.abc import Callable
from pathlib import Path
from threading import Event

from tameike.alerts import Alert
from tameike.quality.checker import moments
from tameike.readings import MAX_REACH_S
from tameike.site import Pond, Site
from tameike.store import (
    Database,
    StoreError,
    alerts,
    changes,
    entries,
    open_store,
    quality,
    readings,
    samples,
    transaction,
)
from tameike_gateway.watch.latches import Key
from tameike_gateway.watch.pond import PondWatch

log = logging.getLogger(__name__)

_MEMORY_S = 5 * 86_400  # read again after a restart, or when late samples change the past
_CLOCK_SLACK_S = 300
_CURRENT_S = 900
_JOIN_WAIT_S = 90  # for a pond's other nodes to report the same moment
_NODES_RETURN_S = 2100  # after our own downtime: a node tries again within half an hour


class Monitor:
    def __init__(self, site: Site, clock: Callable[[], float] = time.time) -> None:
        self._site, self._clock = site, clock
        self._watches: dict[str, PondWatch] = {}
        self._seen: dict[str, tuple[int, int]] = {}
        self._lagging_since: dict[str, int] = {}
        self._started = int(clock())

    def run(self, data: Path, stop: Event) -> None:
        failure = None
        with open_store(data, create=True) as db:
            while not stop.is_set():
                started = time.monotonic()
                try:
                    self.update(db)
                    failure = None
                except StoreError as error:
                    if str(error) != failure:
                        log.error("Alerts: cannot use the store: %s. Trying again.", error)
                    failure = str(error)
                # Under load, rest for longer than the work took: taking samples in comes first.
                stop.wait(max(0.5, 3 * (time.monotonic() - started)))

    def update(self, db: Database) -> None:
        now = int(self._clock())
        for pond in self._site.ponds.values():
            revision, (seen, checked) = (
                changes.revision(db, pond.id),
                self._seen.get(pond.id, (-1, 0)),
            )
            if revision != seen or not 0 <= now - checked < 60:
                quality.update(db, pond)
                if heard := samples.last_heard(db, pond.id):  # imported files ring nothing
                    self._watch(db, pond, heard, seen, now)
                self._seen[pond.id] = revision, now

    def _watch(self, db: Database, pond: Pond, heard: dict[str, int], seen: int, now: int) -> None:
        stored = {
            a.finding.key: a for a in alerts.still_open(db, pond.id) if a.finding.kind != "drift"
        }
        watch = self._watches.get(pond.id)
        earliest = changes.earliest_since(db, pond.id, seen)
        if (
            watch is None
            or (earliest or now) < watch.last_t - 3 * MAX_REACH_S
            or watch.last_t > now + _CLOCK_SLACK_S
        ):
            findings = (alert.finding for alert in stored.values())
            watch = self._watches[pond.id] = PondWatch(pond, self._site.timezone, findings)
        first = max(watch.last_t + 1, now - _MEMORY_S)
        last = now - _JOIN_WAIT_S if len(heard) > 1 else now + _CLOCK_SLACK_S
        watch.release.planned_stops = entries.stops(db, pond.id, first, now + _CLOCK_SLACK_S)
        around = readings.observations(db, pond, first - MAX_REACH_S, now + _CLOCK_SLACK_S)
        flags = {reading.t: reading.flags for reading in readings.between(db, pond.id, first, last)}
        for moment in moments([o for o in around if not o.node.startswith(samples.FILE_NODE)]):
            if first <= moment.t <= last:
                watch.take(moment, flags.get(moment.t, 0))
        for node, when in heard.items():
            if now - self._started > _NODES_RETURN_S or now - when < watch.silence_s:
                watch.check_silence(node, when, now)

        last_heard, newest = max(heard.values()), readings.latest(db, pond.id)
        lag_s = last_heard - (newest.t if newest else last_heard)
        if lag_s <= _CURRENT_S:
            self._lagging_since.pop(pond.id, None)
        if now - last_heard < _CURRENT_S:
            watch.check_clock(lag_s if lag_s > _CURRENT_S else None, now)
        # Only how things stand at the newest sample counts, so a backlog rings nothing stale.
        # Samples that go on arriving late are no backlog but a slow clock, and do count.
        draining = (
            lag_s > _CURRENT_S and now - self._lagging_since.setdefault(pond.id, now) < _CURRENT_S
        )
        current = not draining and now - last_heard < watch.silence_s
        self._reconcile(db, pond, watch, stored, current, now)

    def _reconcile(
        self,
        db: Database,
        pond: Pond,
        watch: PondWatch,
        stored: dict[Key, Alert],
        current: bool,
        now: int,
    ) -> None:
        active = watch.latches.active
        opened = [
            f
            for key, f in active.items()
            if key not in stored and (current or f.kind == "node_silent")
        ]
        if opened:  # the past, read again, may bring back an alert that has been and gone
            ended = {
                a.finding.key: a.closed or 0 for a in reversed(alerts.history(db, pond.id, 100))
            }
            for finding in [f for f in opened if f.opened < ended.get(f.key, 0)]:
                opened.remove(finding)
                del active[finding.key]
        cleared = [alert for key, alert in stored.items() if key not in active]
        if opened or cleared:
            with transaction(db):
                for alert in cleared:
                    alerts.close(db, alert, watch.latches.cleared_at.get(alert.finding.key, now))
                for finding in opened:
                    alerts.add(db, pond.id, finding, announce=True)
