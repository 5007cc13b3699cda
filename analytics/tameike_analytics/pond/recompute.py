"""Apply a changed site file to a pond's history."""

from typing import NamedTuple

from tameike.readings import MAX_REACH_S, Reading
from tameike.site import Pond
from tameike.store import Database, basis, days, readings, samples, transaction
from tameike_analytics.pond import daily
from tameike_analytics.weather.sources import RainSources

_CHUNK_S = 7 * 86_400  # short enough that a running gateway never waits long for the store


class Recomputed(NamedTuple):
    pond: str
    readings: int
    changed: int
    expected_kwh_before: float
    expected_kwh_after: float
    emptied: int
    """Readings that had a depth or a flow, and now have none."""


def recompute(db: Database, pond: Pond, rain: RainSources) -> Recomputed:
    """The raw samples are not touched, so a run that is cut short is mended by the next."""
    before = days.between(db, pond.id)
    total = changed = emptied = 0
    old: dict[int, Reading] = {}
    start = samples.first_time_from(db, pond.id, 0)
    while start is not None:
        end = start + _CHUNK_S - 1
        with transaction(db):
            # A rebuild also reaches a little past its end, so those are noted beforehand.
            old = {r.t: r for r in readings.between(db, pond.id, start, end + MAX_REACH_S)} | old
            readings.rebuild(db, pond, start, end)
            for new in readings.between(db, pond.id, start, end):
                was = old.pop(new.t, None)
                total, changed = total + 1, changed + (was is None or was[:-1] != new[:-1])
                emptied += was is not None and _held(was) > _held(new)
        start = samples.first_time_from(db, pond.id, end + 1)
    daily.update(db, pond, rain)
    with transaction(db):  # after a change of time zone, some days have no readings left
        days.remove(
            db,
            pond.id,
            [r.day for r in before if not daily.has_readings(db, pond, r.day, rain.zone)],
        )
        basis.mark_current(db, pond)
    kwh = (
        sum(row.expected_kwh or 0 for row in rows) for rows in (before, days.between(db, pond.id))
    )
    return Recomputed(pond.id, total, changed, next(kwh), next(kwh), emptied)


def _held(reading: Reading) -> int:
    return (reading.depth_m is not None) + (reading.flow_m3s is not None)
