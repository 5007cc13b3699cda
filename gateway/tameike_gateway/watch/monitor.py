"""Follow the store as samples arrive: flag them, watch each pond, and open and clear its alerts."""

import logging
import time
from collections.abc import Callable
from pathlib import Path
from threading import Event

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
from tameike_gateway.watch.pond import PondWatch

log = logging.getLogger(__name__)

_MEMORY_S = 5 * 86_400  # read again after a restart, or when late samples change the past
_CLOCK_SLACK_S = 300
_JOIN_WAIT_S = 90  # for a pond's other nodes to report the same moment
_NODES_RETURN_S = 2100  # after our own downtime: a node tries again within half an hour


class Monitor:
    def __init__(self, site: Site, clock: Callable[[], float] = time.time) -> None:
        self._site, self._clock = site, clock
        self._watches: dict[str, PondWatch] = {}
        self._seen: dict[str, tuple[int, int]] = {}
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

        # Only how things stand at the newest sample counts, so a backlog rings nothing stale.
        active, current = watch.latches.active, now - watch.last_t < watch.silence_s
        opened = [
            f
            for key, f in active.items()
            if key not in stored and (current or f.kind == "node_silent")
        ]
        cleared = [alert for key, alert in stored.items() if key not in active]
        if opened or cleared:
            with transaction(db):
                for alert in cleared:
                    alerts.close(db, alert, watch.latches.cleared_at.get(alert.finding.key, now))
                for finding in opened:
                    alerts.add(db, pond.id, finding, announce=True)
