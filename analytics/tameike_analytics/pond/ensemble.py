"""The forecast: the water balance run from today's storage on many possible futures.

Each future takes its rain from one past year, its first days from the weather forecast, and its
inflow and release from the pond's habits, starting with what it is doing now.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from tameike.files.rain import DailyRain
from tameike.records.forecast import SHORT_DAYS, Forecast, Range
from tameike.site.days import days_between
from tameike.site.intake import Intake
from tameike_analytics.pond import balance
from tameike_analytics.pond.estimate import is_covered
from tameike_analytics.pond.habits.conditions import Weather
from tameike_analytics.pond.habits.tracking import mirrored
from tameike_analytics.pond.learning import Lessons
from tameike_analytics.pond.pond_arrays import Floats, PondArrays, demand_mm, full_m3

MOST_YEARS = 30
_MEMBERS = 300
_TRUSTED_DAYS = (3, 7)  # each future leaves the weather forecast somewhere between these
_WEATHER_SPREAD = 0.5  # of the logarithm of a forecast amount


def horizon(intake: Intake, issued: date) -> tuple[list[date], int]:
    """The days to forecast, and how many reach the end of this season or the coming one."""
    year = intake.season_year(issued)
    end = intake.season_dates(year + (issued > intake.season_dates(year)[1]))[1]
    last = max(end, issued + timedelta(days=SHORT_DAYS - 1))
    return days_between(issued, last), (end - issued).days + 1


def past_rain(record: DailyRain, days: Sequence[date], *, later_too: bool = False) -> Floats:
    """The same dates' rain in the most recent years that the record covers: day first, then year.

    With `later_too`, as in a hindcast, every year but the forecast's own may serve.
    """
    years: list[list[float]] = []
    for year in range(record.last.year, record.first.year - 1, -1):
        first = date(year, days[0].month, 1) + timedelta(days=days[0].day - 1)
        last = first + timedelta(days=len(days) - 1)
        usable = last < days[0] or (later_too and first > days[-1])
        if usable and len(years) < MOST_YEARS and is_covered(record, first, last):
            years.append([record.mm(day) for day in days_between(first, last)])
    return np.array(years, dtype=np.float64).reshape(-1, len(days)).T


def forecast(
    lessons: Lessons,
    issued: date,
    storage_m3: float,
    past_mm: Floats,
    weather_mm: Sequence[float] = (),
    *,
    late: bool = False,
    futures_mm: Callable[[Sequence[date], Floats], Floats] | None = None,
) -> Forecast:
    """`past_mm` is from `past_rain`. `weather_mm` starts on the day of issue.

    `futures_mm` turns the rain into runoff, where a model takes the coefficient's place.
    """
    pond, random = lessons.pond, np.random.default_rng(issued.toordinal())
    days, season_days = horizon(pond.intake, issued)
    arrays, years = PondArrays.of([pond]), past_mm.shape[1]
    weather_mm = weather_mm[: _TRUSTED_DAYS[1]]
    rain_mm = _with_weather(np.tile(past_mm, -(-_MEMBERS // years)), weather_mm, random)
    ahead = Weather(days, rain_mm, futures_mm(days, rain_mm) if futures_mm else None)
    water = _run(lessons, storage_m3, ahead, random)
    energy_kwh = balance.irrigation_kwh(arrays, water).cumsum(axis=0)
    if lessons.habits:
        doubts = lessons.energy_spread * mirrored(random, 1, rain_mm.shape[1])
        energy_kwh *= lessons.energy_ratio * np.exp(random.permuted(doubts, axis=1))
    from_reserve_m3 = np.minimum(water.release_m3, arrays.lowest_m3 - water.storage_m3)
    lacking_m3 = np.maximum(water.shortage_m3, from_reserve_m3)
    short = np.logical_or.accumulate(lacking_m3 > balance.SHORTAGE_M3)
    at_limit = np.logical_or.accumulate(water.storage_m3 <= arrays.lowest_m3 + balance.SHORTAGE_M3)
    levels = np.array([0.1, 0.5, 0.9])
    if not lessons.habits:  # a new year exceeds the k-th of n past ones with chance 1 − k / (n + 1)
        levels = np.clip((levels * (years + 1) - 0.5) / years, 0, 1)

    def ranges(values: Floats) -> list[Range]:
        quantiles = np.quantile(values, levels, axis=1, method="hazen")
        return [Range(*row) for row in quantiles.T.round(2).tolist()]

    def days_until(chance: float) -> int | None:
        return next(map(int, np.flatnonzero(at_limit.mean(axis=1) >= chance)), None)

    return Forecast(
        issued=issued,
        late=late,
        intake=pond.intake.mode,
        start_storage_m3=storage_m3,
        lowest_storage_m3=pond.lowest_storage_m3,
        season_days=season_days,
        past_years=years,
        weather_days=len(weather_mm),
        error_days=lessons.habits.days if lessons.habits else 0,
        energy_kwh=ranges(energy_kwh),
        storage_m3=ranges(np.minimum(water.storage_m3, pond.capacity_m3)),
        shortage_chance=short.mean(axis=1).round(3).tolist(),
        days_to_limit={"p10": days_until(0.1), "p50": days_until(0.5), "p90": days_until(0.9)},
        learned=lessons.learned,
    )


def _run(
    lessons: Lessons, storage_m3: float, ahead: Weather, random: np.random.Generator
) -> balance.Water:
    """By the pond's own habits, or until it has shown any, by the site file's rules."""
    pond, arrays = lessons.pond, PondArrays.of([lessons.pond])
    demand, full = demand_mm(pond.intake, ahead.days)[:, None], full_m3(pond, ahead.days)[:, None]
    inflow_m3, need_m3 = balance.supply(arrays, ahead.rain_mm, demand, ahead.runoff_mm)
    if lessons.habits:
        inflow_m3, need_m3, crest = lessons.habits.futures(ahead, random)
        arrays = replace(arrays, lowest_m3=np.array([lessons.habits.lowest_m3]))
        inflow_m3 += 86_400 * pond.base_flow_m3s
        full = full * crest
    steps, storage = [], np.full(ahead.rain_mm.shape[1], storage_m3)
    for inflow, need, most in zip(inflow_m3, need_m3, full, strict=True):
        if lessons.habits:
            need = lessons.habits.holding_m3(need, inflow, storage - storage_m3)
            # A real pond releases while it fills, and so can end the day at its crest.
            most = most + need * (not pond.intake.spill_feeds_paddies)
        steps.append(balance.route(arrays, storage, np.maximum(inflow, -storage), need, most))
        storage = steps[-1].storage_m3
    return balance.stacked(steps)


def _with_weather(
    rain_mm: Floats, weather_mm: Sequence[float], random: np.random.Generator
) -> Floats:
    count, members = len(weather_mm), rain_mm.shape[1]
    trusted = np.arange(count)[:, None] < random.integers(*_TRUSTED_DAYS, members, endpoint=True)
    factors = random.lognormal(-(_WEATHER_SPREAD**2) / 2, _WEATHER_SPREAD, (count, members))
    rain_mm[:count] = np.where(trusted, np.array(weather_mm)[:, None] * factors, rain_mm[:count])
    return rain_mm
