"""Each day's measured totals, beside the model run from that morning's measured storage."""

from datetime import date, timedelta, tzinfo
from statistics import median

import numpy as np

from tameike.days import ONE_DAY, day_of, day_start
from tameike.site import Pond
from tameike.store import Database, changes, days, readings, transaction
from tameike.store.days import COMPLETE, Day
from tameike.totals import MAX_STEP_S
from tameike_analytics.pond import balance
from tameike_analytics.pond.estimate import in_mode

_STORAGE_REACH_S = 3 * 3600
_DAY_AND_NIGHT_H = 18


def update(db: Database, pond: Pond, zone: tzinfo) -> int:
    """Redo the days whose readings have changed, however late they came. Returns how many."""
    hours, revision = changes.pending(db, changes.DAILY, pond.id)
    if not hours:
        return 0
    margins = (-_STORAGE_REACH_S, 3600 + max(MAX_STEP_S, _STORAGE_REACH_S))
    stale = sorted({day_of(hour + margin, zone) for hour in hours for margin in margins})
    rows = {
        day: _measured(db, pond, day, zone) for day in stale if has_readings(db, pond, day, zone)
    }
    modelled = [_with_model(_settled(db, pond, day, rows), row) for day, row in rows.items()]
    with transaction(db):
        days.remove(db, pond.id, set(stale) - rows.keys())
        days.put(db, pond.id, modelled)
        changes.advance(db, changes.DAILY, pond.id, revision)
    return len(modelled)


def has_readings(db: Database, pond: Pond, day: date, zone: tzinfo) -> bool:
    last = readings.latest(db, pond.id, day_start(day + ONE_DAY, zone) - 1)
    return last is not None and last.t >= day_start(day, zone)


def _measured(db: Database, pond: Pond, day: date, zone: tzinfo) -> Day:
    start, end = day_start(day, zone), day_start(day + ONE_DAY, zone)
    sums = readings.totals_between(db, pond.id, start, end)
    around = readings.between(db, pond.id, start - _STORAGE_REACH_S, start + _STORAGE_REACH_S)
    nearest = sorted((abs(r.t - start), r.storage_m3) for r in around if r.storage_m3 is not None)
    return Day(
        day,
        sums.energy_kwh,
        sums.energy_coverage,
        sums.expected_kwh,
        sums.expected_coverage,
        sums.release_m3,
        sums.flowing_h,
        sums.rain_mm,
        # The median of three, so that one bad reading at midnight does not set the day.
        start_storage_m3=median(m3 for _, m3 in nearest[:3]) if nearest else None,
        model_kwh=None,
        model_release_m3=None,
        model_end_storage_m3=None,
    )


def _settled(db: Database, pond: Pond, day: date, fresh: dict[date, Day]) -> Pond:
    """With mode "auto", the mode in which the pond was seen to run over the past two weeks."""
    if pond.intake.mode != "auto":
        return pond
    first = day - timedelta(days=14)
    known = {row.day: row for row in days.between(db, pond.id, first, day)} | fresh
    hours = [
        row.flowing_h
        for row in known.values()
        if first <= row.day <= day and row.flowing_h and row.expected_coverage >= COMPLETE
    ]
    day_and_night = bool(hours) and median(hours) > _DAY_AND_NIGHT_H
    return in_mode(pond, "continuous" if day_and_night else "intermittent")


def _with_model(pond: Pond, row: Day) -> Day:
    """With no rain gauge the day is modelled as dry, and its `rain_mm` stays empty to say so."""
    if row.start_storage_m3 is None:
        return row
    result = balance.step(
        balance.Basins.of([pond]),
        np.array([row.start_storage_m3]),
        np.array([row.rain_mm or 0.0]),
        np.array([float(pond.intake.irrigates_on(row.day))]),
    )
    return row._replace(
        model_kwh=result.energy_kwh.item(),
        model_release_m3=result.release_m3.item(),
        model_end_storage_m3=result.storage_m3.item(),
    )
