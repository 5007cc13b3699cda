"""The overview's ponds, a hundred at a time, each worked out again only when it has changed."""

import time
from threading import Lock
from typing import Any

from msgspec import Raw, json

from tameike.language import LANGUAGES, Language, chosen
from tameike.records.samples import CLOCK_SLACK_S
from tameike.site import Pond, Site
from tameike.store import Database, changes
from tameike_app.pond_status import find_ponds
from tameike_web.series import chart_series
from tameike_web.views import status_view

PAGE = 100
_FRESH_S, _STALE_S = 30, 300  # a status also ages by itself: silence, and the turn of the day
_SPARE_S = 0.02  # spent at each request on those that are between the two


class Fleet:
    def __init__(self, site: Site) -> None:
        self._site, self._feed, self._lock = site, changes.Feed(), Lock()
        self._kept: dict[Language, dict[str, tuple[int, Raw]]] = {one: {} for one in LANGUAGES}

    def view(self, db: Database, now: int, first: int, wanted: str) -> dict[str, Any]:
        found, kept = find_ponds(db, self._site, wanted), self._kept[chosen()]
        shown = found[first : first + PAGE]
        with self._lock:
            for change in self._feed.take(db):
                for statuses in self._kept.values():
                    statuses.pop(change.pond, None)
            spare_until = time.monotonic() + _SPARE_S
            for pond in sorted(shown, key=lambda pond: kept.get(pond.id, (now,))[0]):
                age_s = now - kept.get(pond.id, (0,))[0]
                if not 0 <= age_s < (_FRESH_S if time.monotonic() < spare_until else _STALE_S):
                    kept[pond.id] = now, self._status(db, pond, now)
            ponds = [kept[pond.id][1] for pond in shown]
        paged = len(self._site.ponds) > PAGE
        return {"ponds": ponds, "paging": {"found": len(found), "size": PAGE} if paged else None}

    def _status(self, db: Database, pond: Pond, now: int) -> Raw:
        """Its `stamp` lets the browser leave a card alone that has not changed."""
        status = status_view(db, pond, self._site.timezone, now) | {"stamp": time.monotonic()}
        name = "power_w" if status.get("metered") else "expected_w"
        names = (name if status["turbine"] else "storage_m3",)
        recent = chart_series(db, pond, now - 2 * 86_400, now + CLOCK_SLACK_S, 144, names)
        return Raw(json.encode(status | {"recent": recent}))
