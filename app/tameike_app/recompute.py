"""Apply a changed site file to a pond's history, from the raw messages on."""

import time

from tameike.site import Pond
from tameike.store import Database
from tameike_analytics.drift import history as drift
from tameike_analytics.pond.recompute import Recomputed, recompute
from tameike_analytics.weather.sources import RainSources
from tameike_gateway.ingest.reread import reread


def recompute_pond(db: Database, pond: Pond, rain: RainSources) -> Recomputed:
    reread(db, pond)
    result = recompute(db, pond, rain)
    drift.update(db, pond, rain.zone, int(time.time()))
    return result
