"""Apply a changed site file to a pond's history."""

from collections.abc import Callable
from typing import NamedTuple

from tameike.records.readings import Reading, same_values
from tameike.site import Pond
from tameike.store import Database, days, fingerprints, packing, readings, steps, transaction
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
    """Readings that had a depth, a flow or a power, and now have none."""


def recompute(
    db: Database, pond: Pond, rain: RainSources, pause: Callable[[], object] = lambda: None
) -> Recomputed:
    """The raw samples are not touched, so a run that is cut short is mended by the next.

    `pause` is called between writes, and may raise to end it.
    """
    before = days.between(db, pond.id)
    total = changed = emptied = 0
    old: dict[int, Reading] = {}
    start = readings.first_time_from(db, pond.id, 0)
    while start is not None:
        pause()
        end = start + _CHUNK_S - 1
        with transaction(db):
            # A rebuild also reaches a little past its end, so those are noted beforehand.
            ahead = readings.between(db, pond.id, start, end + steps.reach_s(db, pond.id, end, end))
            old = {r.t: r for r in ahead} | old
            readings.rebuild(db, pond, start, end)
            for new in readings.between(db, pond.id, start, end):
                was = old.pop(new.t, None)
                total, changed = total + 1, changed + (was is None or not same_values(was, new))
                emptied += was is not None and _held(was) > _held(new)
        start = readings.first_time_from(db, pond.id, end + 1)
    daily.update(db, pond, rain)
    with transaction(db):  # after a change of time zone, some days have no readings left
        gone = [r.day for r in before if not daily.has_readings(db, pond, r.day, rain.zone)]
        days.remove(db, pond.id, gone)
        fingerprints.mark_current(db, pond)
    packing.tidy(db, pond.id)
    after = days.between(db, pond.id)
    was_kwh, kwh = (sum(row.expected_kwh or 0 for row in rows) for rows in (before, after))
    return Recomputed(pond.id, total, changed, was_kwh, kwh, emptied)


def _held(reading: Reading) -> int:
    return 3 - (reading.depth_m, reading.flow_m3s, reading.power_w).count(None)
