"""The overview's ponds, a hundred at a time, each worked out again only when it has changed."""

import time
from threading import Lock
from typing import Any
from unicodedata import normalize

from msgspec import Raw, json

from tameike.records.samples import CLOCK_SLACK_S
from tameike.site import Pond, Site
from tameike.store import Database, alerts, changes
from tameike_web.series import chart_series
from tameike_web.status import pond_status

PAGE = 100
_FRESH_S, _STALE_S = 30, 300  # a status also ages by itself: silence, and the turn of the day
_SPARE_S = 0.02  # spent at each request on those that are between the two


class Fleet:
    def __init__(self, site: Site) -> None:
        self._site, self._feed, self._lock = site, changes.Feed(), Lock()
        self._kept: dict[str, tuple[int, Raw]] = {}

    def view(self, db: Database, now: int, first: int, wanted: str) -> dict[str, Any]:
        """Those whose name or id holds `wanted`, with alerts first, from the `first`-th on."""
        ringing, text = alerts.ringing_ponds(db), _plain(wanted)
        found = [
            p for p in self._site.ponds.values() if not text or text in _plain(f"{p.id} {p.name}")
        ]
        shown = sorted(found, key=lambda pond: pond.id not in ringing)[first : first + PAGE]
        with self._lock:
            for change in self._feed.take(db):
                self._kept.pop(change.pond, None)
            spare_until = time.monotonic() + _SPARE_S
            for pond in sorted(shown, key=lambda pond: self._kept.get(pond.id, (now,))[0]):
                age_s = now - self._kept.get(pond.id, (0,))[0]
                if not 0 <= age_s < (_FRESH_S if time.monotonic() < spare_until else _STALE_S):
                    self._kept[pond.id] = now, self._status(db, pond, now)
            ponds = [self._kept[pond.id][1] for pond in shown]
        paged = len(self._site.ponds) > PAGE
        return {"ponds": ponds, "paging": {"found": len(found), "size": PAGE} if paged else None}

    def _status(self, db: Database, pond: Pond, now: int) -> Raw:
        """Its `stamp` lets the browser leave a card alone that has not changed."""
        status = pond_status(db, pond, self._site.timezone, now) | {"stamp": time.monotonic()}
        name = "power_w" if status.get("metered") else "expected_w"
        names = (name if status["turbine"] else "storage_m3",)
        recent = chart_series(db, pond, now - 2 * 86_400, now + CLOCK_SLACK_S, 144, names)
        return Raw(json.encode(status | {"recent": recent}))


def _plain(text: str) -> str:
    return normalize("NFKC", text).casefold().strip()
