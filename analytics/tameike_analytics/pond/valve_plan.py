"""Plan a pond's valve for the next few days. Irrigation comes first.

Water leaves for power alone only while the pond stands over its spillway's crest.
"""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta, tzinfo

import numpy as np

from tameike.records.plan import Plan, Release, Spill
from tameike.site import Pond
from tameike.site.days import ONE_DAY, day_of, day_start, days_between
from tameike.site.intake import within
from tameike.store import Database, control, days, entries, transaction
from tameike_analytics.pond import balance, daily
from tameike_analytics.pond.pond_arrays import PondArrays, demand_mm
from tameike_analytics.weather.sources import RainSources

DAYS_AHEAD = timedelta(days=3)
_MOST_STOPS = 40  # for the node's memory
_START_OVER_STOP_M = 0.005


def make(
    pond: Pond,
    zone: tzinfo,
    today: date,
    rain_mm: Mapping[date, float],
    stops: Sequence[tuple[int, int]] = (),
) -> Plan:
    """From yesterday, whose hours may run past midnight. The intake mode must be settled."""
    intake, span = pond.intake, days_between(today - ONE_DAY, today + DAYS_AHEAD)
    arrays, seconds = PondArrays.of([pond]), round(intake.hours_per_day * 3600)
    demands_mm = demand_mm(intake, span)
    dry_m3 = balance.supply(arrays, np.zeros(len(span)), demands_mm)[1]
    needs_m3 = balance.supply(arrays, np.array([rain_mm.get(d, 0.0) for d in span]), demands_mm)[1]
    releases = []
    for day, dry, need in zip(span, dry_m3, needs_m3, strict=True):
        if within((day.month, day.day), intake.season):
            start = day_start(day, zone) + 60 * intake.window[0]
            reason = "drainage" if not dry else "rain" if need < dry else "irrigation"
            flow_m3s = round(float(need) / seconds, 4)
            releases.append(Release(start, start + seconds, flow_m3s, reason))
    spill = None
    if pond.control.spill:
        stop_m = pond.full_depth_m + pond.control.spill_margin_m
        depths_m = round(stop_m + _START_OVER_STOP_M, 4), round(stop_m, 4)
        spill = Spill(round(balance.best_flow_m3s(arrays).item(), 4), *depths_m)
    return Plan(day_start(span[-1] + ONE_DAY, zone), releases, list(stops[:_MOST_STOPS]), spill)


def update(db: Database, pond: Pond, rain: RainSources, now: int) -> None:
    """Rain counts as it is measured; for today and after, a forecast counts if it is more."""
    today = day_of(now, rain.zone)
    recent = days.between(db, pond.id, today - timedelta(days=14), today)
    rain_mm = {row.day: row.rain_mm or 0.0 for row in recent}
    for ahead, mm in enumerate(rain.forecast_mm(db, pond, today)):
        rain_mm[today + ahead * ONE_DAY] = max(mm, rain_mm.get(today + ahead * ONE_DAY, 0.0))
    stops = entries.stops(db, pond.id, day_start(today, rain.zone), 2**62)
    coming = [(stop.start, stop.stop) for stop in stops if stop.stop > now]
    plan = make(daily.settled(pond, recent), rain.zone, today, rain_mm, coming)
    if plan != control.plan(db, pond.id):
        with transaction(db):
            control.put_plan(db, pond.id, plan)
