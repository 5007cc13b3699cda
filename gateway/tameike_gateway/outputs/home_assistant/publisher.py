"""Keep Home Assistant's devices and states in step with the site and the store."""

import json
import logging
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from threading import Event

from tameike.records.alerts.model import NO_POND
from tameike.site import Pond, Site
from tameike.site.days import day_of
from tameike.site.home_assistant import HomeAssistant
from tameike.store import Database, changes, health, transaction
from tameike.store.service_loop import follow
from tameike_gateway.outputs.home_assistant import entities, ledger, states
from tameike_gateway.outputs.home_assistant.entities import Topics
from tameike_gateway.outputs.home_assistant.ledger import Entry
from tameike_gateway.outputs.home_assistant.link import Connected, Link, address_of

log = logging.getLogger(__name__)

_ROUND_S = 3
_REPEAT_S = entities.EXPIRES_S // 5
_COUNT_S = 300  # Home Assistant's shortest statistics; each count is a write to the store


class Publisher:
    def __init__(
        self,
        site: Site,
        settings: HomeAssistant,
        data: Path,
        clock: Callable[[], float] = time.time,
    ) -> None:
        """Raises InputError if the broker's address or login is missing or wrong."""
        self._site, self._data, self._clock = site, data, clock
        self._broker, self._topics = address_of(settings), Topics(settings.discovery_prefix, "")
        self._link: Link | None = None
        self._feed = changes.Feed()
        self._retained: Mapping[str, bytes] | None = None
        """What the broker held at the last connection, until it has been dealt with."""
        self._announced: dict[str, frozenset[str]] = {}
        self._unsent: set[str] = set()
        self._repeated = self._counted = 0
        self.problem: str | None = None

    def run(self, stop: Event) -> None:
        try:
            follow("Home Assistant", self._data, stop, _ROUND_S, self.update)
        finally:
            self.close()

    def close(self) -> None:
        if self._link:
            self._link.close()

    def update(self, db: Database) -> None:
        link, now = self._link or self._connect(db), int(self._clock())
        is_up = link.is_up  # read first, so that its connection's event is among those taken
        for event in link.events():
            self._announced.clear()
            self._retained = event.retained if isinstance(event, Connected) else self._retained
        self._report(link.problem)
        if not is_up:
            return
        if self._retained is not None:
            self._take_over(db, link, self._retained, now)
            self._retained = None
        if not 0 <= now - self._counted < _COUNT_S:
            self._count(db, link, now)
        devices = [*self._site.ponds, NO_POND]
        if not 0 <= now - self._repeated < _REPEAT_S:
            self._repeated = now
            self._unsent.update(devices)
            if self.problem:
                self._announced.clear()
        self._unsent.update(change.pond for change in self._feed.take(db))
        is_watched = health.board(self._data).read().failure is None
        for pond in devices:
            if pond in self._unsent or pond not in self._announced:
                self._publish(db, link, pond, is_watched, now)

    def _connect(self, db: Database) -> Link:
        self._topics = topics = self._topics._replace(gateway=ledger.gateway_name(db))
        asked = [f"{topics.prefix}/device/+/config", topics.counter("+")]
        name, birth = f"tameike-ha-{topics.gateway}", f"{topics.prefix}/status"
        self._link = Link(self._broker, name, topics.status, birth, asked)
        return self._link

    def _report(self, problem: str | None) -> None:
        if problem != self.problem:
            log.info("Home Assistant: %s.", problem or "connected")
        self.problem = problem
        health.board(self._data).report("home_assistant", problem)

    def _take_over(self, db: Database, link: Link, retained: Mapping[str, bytes], now: int) -> None:
        """Remove the ponds that have left the site, and go on from the counters last published.

        Those are ahead of the store's own after a backup has been restored.
        """
        topics, zone = self._topics, self._site.timezone
        current = {topics.config(pond) for pond in (*self._site.ponds, NO_POND)}
        for topic, payload in retained.items():
            if topic not in current and topics.status.encode() in payload:
                link.publish(topic, "", retain=True)
        entries = {}
        for pond in self._site.ponds.values():
            entry = ledger.get(db, pond.id)
            counter = ledger.decoded(retained.get(topics.counter(pond.id), b""))
            if entry is None:
                entries[pond.id] = Entry(counter or ledger.begun(db, pond, zone, day_of(now, zone)))
            elif counter and counter.shown_kwh > entry.counter.shown_kwh:
                entries[pond.id] = replace(entry, counter=counter)
        self._keep(db, link, entries, {})
        self._counted = self._counted or now
        link.publish(topics.status, "online", retain=True)

    def _count(self, db: Database, link: Link, now: int) -> None:
        seconds, zone = max(0, min(now - self._counted, 2 * _COUNT_S)), self._site.timezone
        entries, revisions = {}, {}
        for pond in self._site.ponds.values():
            entry = self._entry(db, pond)
            counter, revision = ledger.recounted(db, pond, zone, day_of(now, zone), entry.counter)
            state = states.measured(db, pond, 0, now)
            if state["energy_kwh"] is not None:  # or it would leap when it is seen again
                counter = counter.advanced(seconds, pond.rated_w, state["power_w"] or 0)
            if counter != entry.counter:
                entries[pond.id] = replace(entry, counter=counter)
            if revision:
                revisions[pond.id] = revision
        self._keep(db, link, entries, revisions)
        self._counted = now

    def _keep(
        self, db: Database, link: Link, entries: dict[str, Entry], revisions: dict[str, int]
    ) -> None:
        """On the disk before it is published, so that no restart can show less."""
        if entries or revisions:
            with transaction(db):
                for pond, entry in entries.items():
                    ledger.put(db, pond, entry)
                for pond, revision in revisions.items():
                    changes.advance(db, ledger.FOLLOWER, [pond], revision)
        for pond, entry in entries.items():
            link.publish(self._topics.counter(pond), ledger.encoded(entry.counter), retain=True)
        self._unsent.update(entries)

    def _entry(self, db: Database, pond: Pond) -> Entry:
        entry = ledger.get(db, pond.id)
        assert entry, "each pond is given one at the connection"
        return entry

    def _publish(self, db: Database, link: Link, pond: str, is_watched: bool, now: int) -> None:
        state = states.ringing(db, self._site, pond, is_watched=is_watched)
        keys = frozenset(state)
        if settings := self._site.ponds.get(pond):
            entry = self._entry(db, settings)
            values = states.measured(db, settings, entry.counter.shown_kwh, now)
            seen = entry.keys | {key for key, value in values.items() if value is not None}
            if seen != entry.keys:
                ledger.put(db, pond, replace(entry, keys=seen))
            state, keys = {**values, **state}, keys | seen
        self._unsent.discard(pond)
        if self._announced.get(pond) != keys:
            config = entities.discovery(self._site, self._topics, pond, keys)
            link.publish(self._topics.config(pond), json.dumps(config), retain=True)
            self._announced[pond] = keys
            self._unsent.add(pond)  # a new entity is not listening yet
        # Not retained: the broker could hand it out long after it had gone stale.
        link.publish(self._topics.state(pond), json.dumps(state))
