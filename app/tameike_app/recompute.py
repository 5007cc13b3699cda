"""Apply a changed site file to ponds' history, from the raw messages on."""

import time
from pathlib import Path
from typing import NamedTuple

from tameike.language import mark, say
from tameike.site import load_site
from tameike.store import open_store
from tameike_analytics.drift import history as drift
from tameike_analytics.pond.recompute import Recomputed, recompute
from tameike_analytics.weather.sources import RainSources
from tameike_gateway.ingest.reread import reread

_EMPTIED = mark(
    "{}: {:,} readings lost their flow or depth. Is the earliest rating or "
    "gauge dated after them? Leave out its `from`."
)


class Recomputation(NamedTuple):
    ponds: list[Recomputed]
    notes: list[str]


def recompute_ponds(site: Path, data: Path, pond: str | None = None) -> Recomputation:
    settings, results = load_site(site), []
    ponds, rain = settings.some_ponds(pond), RainSources(settings.timezone)
    with open_store(data) as db:
        for own in ponds:
            reread(db, own)
            results.append(recompute(db, own, rain))
            drift.update(db, own, rain.zone, int(time.time()))
    return Recomputation(results, [say(_EMPTIED, r.pond, r.emptied) for r in results if r.emptied])
