"""Keep the stored `system` alerts in step with the health board."""

import time
from collections.abc import Callable

from tameike.records.alerts import Finding
from tameike.records.alerts.model import NO_POND
from tameike.records.health import TOLD_DIRECTLY, Health
from tameike.store import alerts
from tameike.store.database import Database, transaction

_GONE_S = 3  # longer than a service takes to follow its namesake at a reload
_FIRST_ROUNDS_S = 120  # by then, a service that has not posted its problem again will not

_Key = tuple[str, str]


class SystemAlerts:
    def __init__(self, monotonic: Callable[[], float] = time.monotonic) -> None:
        self._monotonic = monotonic
        self._last_seen: dict[_Key, float] = {}
        self._unstored: dict[_Key, Finding] = {}
        """Kept until the store takes them, even if they are over by then."""

    def update(self, db: Database, health: Health, now: int) -> None:
        moment = self._monotonic()
        present = {Finding.of(one).key for one in health.problems}
        lasting = [Finding.of(one) for one in reversed(health.problems) if one.lasting]
        self._unstored |= {one.key: one for one in lasting}
        stored = {one.finding.key: one for one in alerts.still_open(db, NO_POND)}
        self._last_seen = {
            key: moment if key in present else self._last_seen.get(key, moment) for key in stored
        }
        patience_s = _GONE_S if health.settled else _FIRST_ROUNDS_S
        over = [stored[key] for key, seen in self._last_seen.items() if moment - seen > patience_s]
        news = [
            one
            for key, one in self._unstored.items()
            if key not in stored or stored[key].finding.detail != one.detail
        ]
        if over or news:
            with transaction(db):
                for alert in over:
                    alerts.close(db, alert, now)
                for one in news:
                    if one.key in stored:
                        alerts.revise(db, stored[one.key], one, announce=False)
                    else:
                        alerts.add(db, NO_POND, one, announce=one.cause not in TOLD_DIRECTLY)
        self._unstored.clear()
