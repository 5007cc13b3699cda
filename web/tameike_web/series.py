"""A pond's readings, days and forecast, for the charts. A gap is a null, never a line or a zero."""

from collections.abc import Sequence
from dataclasses import asdict
from datetime import date, timedelta, tzinfo
from itertools import pairwise
from statistics import median
from typing import Any

from tameike.records.day import COMPLETE
from tameike.records.forecast import SHORT_DAYS, Range
from tameike.site import Pond
from tameike.site.cadence import reach_s
from tameike.site.days import ONE_DAY, day_start, days_between
from tameike.store import Database, days, readings, steps
from tameike.store.freshness import SHORTEST_GAP_S
from tameike_app.pond_status import current_forecast, forecast_scores

_CHARTED: tuple[str, ...] = ("power_w", "expected_w", "depth_m", "level_m", "flow_m3s")
_CHARTED += ("other_flow_m3s", "inflow_m3s", "pipe_kpa")
_SPANS_S = (86_400, 7 * 86_400, 30 * 86_400)
_SCORED_FORECASTS = 60  # each is read whole, for every visit


def first_span_s(db: Database, pond: Pond, last: int) -> int:
    """The period shown until another is chosen: the shortest with enough readings for a chart."""
    older = readings.nth_before(db, pond.id, last, 10)
    needed_s = last - older.t if older else 0
    return next((span_s for span_s in _SPANS_S if needed_s <= span_s), _SPANS_S[-1])


def chart_series(
    db: Database, pond: Pond, first: int, last: int, points: int, names: Sequence[str] = _CHARTED
) -> dict[str, Any]:
    bucket_s = readings.bucket_for(last - first, points)
    buckets = readings.averaged(db, pond.id, first, last, bucket_s, names)
    spacings = [after[0] - before[1] for before, after in pairwise(buckets)]
    usual_s, step_s = median(spacings or [0]), steps.longest_s(db, pond.id, first, last)
    longest = min(max(SHORTEST_GAP_S, 2.5 * usual_s), reach_s(step_s))  # over two missed is a gap
    series: dict[str, list[float | None]] = {name: [] for name in ("t", *names)}
    for spacing, (start, _, mean) in zip([0, *spacings], buckets, strict=False):
        if spacing > longest:
            for name, column in series.items():
                column.append(start - spacing // 2 if name == "t" else None)
        for name, column in series.items():
            value = getattr(mean, name)
            column.append(None if value is None else round(value, 5))
    return {"first": first, "last": last, **series}


def season_series(
    db: Database, pond: Pond, zone: tzinfo, shown: date, today: date
) -> dict[str, Any]:
    """Model against measurement for each day of the season that `shown` falls in or after."""
    year = pond.intake.season_year(shown)
    first, season_end = pond.intake.season_dates(year)
    next_season = pond.intake.season_dates(year + 1)[0]
    rows = {row.day: row for row in days.between(db, pond.id, first, next_season - ONE_DAY)}
    metered = any(row.energy_kwh is not None for row in rows.values())
    if rows:  # out of season, only as far as there was something to show
        first = min(rows)
        active = [day for day, row in rows.items() if row.energy_kwh or row.expected_kwh]
        last = max([min(season_end, max(rows)), first, *active])
    listed, measured_kwh, model_kwh, compared, without_rain = [], 0.0, 0.0, 0, 0
    for day in days_between(first, last) if rows else []:
        row = rows.get(day)
        kwh, coverage = row.energy(metered=metered) if row else (None, 0.0)
        complete = coverage >= COMPLETE and day != today
        model = row.model_kwh if row and day <= season_end else None
        listed.append(
            {"t": day_start(day, zone), "kwh": kwh, "complete": complete, "model_kwh": model}
        )
        if row and complete and kwh is not None and model is not None:
            measured_kwh, model_kwh, compared = measured_kwh + kwh, model_kwh + model, compared + 1
            without_rain += row.rain_mm is None
    return {
        "year": year,
        "metered": metered,
        "days": listed,
        "compared_days": compared,
        "days_without_rain": without_rain,
        "measured_kwh": measured_kwh,
        "model_kwh": model_kwh,
    }


def outlook(db: Database, pond: Pond, zone: tzinfo, today: date) -> dict[str, Any] | None:
    forecast = current_forecast(db, pond, today)
    if forecast is None:
        return None

    def midnight(days_on: int) -> int:
        return day_start(forecast.issued + timedelta(days=days_on), zone)

    def at(length: int) -> dict[str, Any]:
        return {
            "last_day": midnight(length - 1),
            "energy_kwh": forecast.energy_kwh[length - 1],
            "shortage_chance": forecast.shortage_chance[length - 1],
        }

    start = forecast.start_storage_m3
    dates = [forecast.issued + timedelta(days=n) for n in range(-SHORT_DAYS, 1)]
    before = days.between(db, pond.id, dates[0], forecast.issued)
    measured = {row.day: row.start_storage_m3 for row in before} | {forecast.issued: start}
    return {
        "t": [midnight(n) for n in range(-SHORT_DAYS, len(forecast.storage_m3) + 1)],
        "measured_m3": [measured.get(day) for day in dates],
        "storage_m3": [Range(start, start, start), *forecast.storage_m3],
        "energy_kwh": [Range(0, 0, 0), *forecast.energy_kwh],
        "issued": midnight(0),
        "lowest_m3": forecast.lowest_storage_m3,
        "short": at(SHORT_DAYS),
        "season": at(forecast.season_days),
        "limit_days": [None if n is None else midnight(n) for n in forecast.days_to_limit.values()],
        "past_years": forecast.past_years,
        "weather_days": forecast.weather_days,
        "learned": {name: asdict(one) for name, one in forecast.learned.items()},
        "scores": [
            one._asdict()
            for one in forecast_scores(db, pond, _SCORED_FORECASTS)
            if one.horizon == "14_days" and one.compared
        ],
    }
