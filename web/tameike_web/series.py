"""A pond's readings and days, shaped for the charts. A gap is a null, never a line or a zero."""

from collections.abc import Sequence
from datetime import date, tzinfo
from itertools import pairwise
from statistics import median
from typing import Any

from tameike.records.day import COMPLETE
from tameike.site import Pond
from tameike.site.cadence import reach_s
from tameike.site.days import ONE_DAY, day_start, days_between
from tameike.store import Database, days, readings, steps
from tameike_app.pond_status import SHORTEST_GAP_S

_CHARTED: tuple[str, ...] = ("power_w", "expected_w", "depth_m", "level_m", "flow_m3s")
_CHARTED += ("other_flow_m3s", "inflow_m3s", "pipe_kpa")
_SPANS_S = (86_400, 7 * 86_400, 30 * 86_400)


def _gap_s(spacings: Sequence[int], step_s: int) -> float:
    """How long a silence must be to count as a gap: over two samples missed."""
    usual = median(spacings) if spacings else 0
    return min(max(SHORTEST_GAP_S, 2.5 * usual), reach_s(step_s))


def first_span_s(db: Database, pond: Pond, last: int) -> int:
    """The period shown until another is chosen: the shortest with enough readings for a chart."""
    older = readings.nth_before(db, pond.id, last, 10)
    needed_s = last - older.t if older else 0
    return next((span_s for span_s in _SPANS_S if needed_s <= span_s), _SPANS_S[-1])


def chart_series(
    db: Database, pond: Pond, first: int, last: int, points: int, names: Sequence[str] = _CHARTED
) -> dict[str, Any]:
    bucket_s = max(1, (last - first) // points)
    buckets = readings.averaged(db, pond.id, first, last, bucket_s, names)
    spacings = [after[0] - before[1] for before, after in pairwise(buckets)]
    longest = _gap_s(spacings, steps.longest_s(db, pond.id, first, last))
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
