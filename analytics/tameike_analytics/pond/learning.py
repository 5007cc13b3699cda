"""Learn a pond's efficiency, duty and runoff coefficient from its measured days.

A fault must not become the new normal. So the first days set a baseline that never moves, days
that stray from it teach nothing, and neither do days on which the pond was losing water.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
from numpy.typing import NDArray

from tameike.records.day import COMPLETE, Day
from tameike.records.forecast import Learned
from tameike.site import Pond
from tameike.site.days import days_between
from tameike_analytics.pond import balance
from tameike_analytics.pond.pond_arrays import Floats, PondArrays, demand_mm

Mask = NDArray[np.bool_]

_BASELINE_DAYS = 7
_EFFICIENCY_BAND, _DUTY_BAND = 0.05, 0.25
_BEST_EFFICIENCY = 0.95
_OPENING_DAYS = 10  # of a season: they are often for puddling, and say little of the duty
_DRY_MM = 1.0
_NEAR_FULL = 0.98  # of capacity: above it the spillway may be taking water that nobody measures
_LEAK_SHARE, _LEVEL_NOISE_M, _LEAK_DAYS = 0.25, 0.01, 5
_RUNOFF_RAIN_MM, _RUNOFF_DAYS = 60, 14
_ERROR_DAYS = 120


@dataclass(frozen=True)
class Lessons:
    learned: dict[str, Learned]
    pond: Pond
    """With the learned values in place of the configured ones."""
    release_errors_m3: Floats
    inflow_errors_m3: Floats
    """Measured less modelled on recent healthy days, in order, for the forecast's band."""


@dataclass(frozen=True)
class _Series:
    """A value for every day from the first to the last; NaN where it was not measured whole."""

    energy_kwh: Floats
    expected_kwh: Floats
    release_m3: Floats
    rain_mm: Floats
    other_release_m3: Floats
    inflow_m3: Floats
    """Where it is measured."""
    start_m3: Floats
    end_m3: Floats
    demand_mm: Floats
    days_into_season: Floats


def learn(
    pond: Pond,
    rows: Sequence[Day],
    end_storage_m3: float | None = None,
    runoff_mm: Mapping[date, float] | None = None,
) -> Lessons:
    """`rows` are finished days, in order; `end_storage_m3` follows the last.

    `runoff_mm` is the tank model's, where the forecast uses that.
    """
    rows = [row for row in rows if pond.learn_from is None or row.day >= pond.learn_from]
    series = _series(pond, rows, end_storage_m3)
    running = series.expected_kwh > 0.1 * pond.peak_power_w * pond.intake.hours_per_day / 1000
    with np.errstate(invalid="ignore", divide="ignore"):
        ratios = np.where(running, series.energy_kwh / series.expected_kwh, np.nan)
    efficiency, faulty = _anchored(pond.efficiency, ratios * pond.efficiency, _EFFICIENCY_BAND)
    if efficiency.value > _BEST_EFFICIENCY:  # the rating or the meter's scale is wrong
        efficiency = Learned(pond.efficiency, None, 0, efficiency.days + efficiency.days_left_out)

    # A channel gauge that has slipped shows as a change of efficiency, and spoils the release too.
    faulty_since = _carried(faulty, known=np.isfinite(ratios))
    dry = (series.rain_mm < _DRY_MM) & ~(np.roll(series.rain_mm, 1) >= _DRY_MM)
    daily_m3 = pond.daily_release_m3
    in_water = series.end_m3 > pond.lowest_storage_m3 + 0.5 * daily_m3
    ordinary = np.isclose(series.demand_mm, pond.intake.duty_mm) & in_water
    ordinary &= series.days_into_season >= _OPENING_DAYS
    if pond.intake.rain_share:  # then only a dry day shows the whole duty
        ordinary &= dry
    if pond.intake.spill_feeds_paddies:
        ordinary &= series.start_m3 < _NEAR_FULL * pond.capacity_m3
    duties = np.where(ordinary & ~faulty_since, series.release_m3 / daily_m3, np.nan)
    duty, odd_release = _anchored(pond.intake.duty_mm, duties * pond.intake.duty_mm, _DUTY_BAND)

    inflow_m3 = _implied_inflow_m3(pond, series)
    tolerance_m3 = max(_LEAK_SHARE * daily_m3, _LEVEL_NOISE_M * pond.full_area_m2)
    leaking = _leaking(inflow_m3, dry, tolerance_m3)
    runoff = _runoff(pond, series, inflow_m3, leaking | faulty_since)

    taught = replace(
        pond,
        efficiency=efficiency.value,
        runoff_coefficient=runoff.value,
        intake=replace(pond.intake, duty_mm_per_day=duty.value),
    )
    healthy = ~(faulty_since | odd_release | leaking) & (series.demand_mm > 0) & in_water
    healthy &= series.days_into_season >= _OPENING_DAYS
    learned = {"duty_mm_per_day": duty, "runoff_coefficient": runoff, "efficiency": efficiency}
    modelled_mm = None
    if runoff_mm and rows:
        modelled_mm = np.array([runoff_mm[day] for day in days_between(rows[0].day, rows[-1].day)])
    return Lessons(learned, taught, *_errors(taught, pond, series, inflow_m3, healthy, modelled_mm))


def implied_inflow_m3(pond: Pond, rows: Sequence[Day]) -> Floats:
    """For every day from the first row's to the last's; NaN where it, or the rain, is not known."""
    series = _series(pond, rows, None)
    return np.where(np.isnan(series.rain_mm), np.nan, _implied_inflow_m3(pond, series))


def _series(pond: Pond, rows: Sequence[Day], end_storage_m3: float | None) -> _Series:
    days = days_between(rows[0].day, rows[-1].day) if rows else []
    table = np.full((len(days) + 1, 7), np.nan)
    for row in rows:
        gauged = row.expected_coverage >= COMPLETE
        rain_is_whole = row.rain_source != "gauge" or row.gauge_coverage >= COMPLETE
        table[(row.day - days[0]).days] = (  # numpy stores None as NaN
            row.energy_kwh if abs(row.energy_coverage - row.expected_coverage) < 0.02 else None,
            row.expected_kwh if gauged else None,
            row.release_m3 if gauged else None,
            row.rain_mm if rain_is_whole else None,
            row.other_release_m3 or 0,
            row.inflow_m3 if gauged else None,
            row.start_storage_m3,
        )
    table[-1, -1], intake = end_storage_m3, pond.intake
    since = [(day - intake.season_dates(intake.season_year(day))[0]).days for day in days]
    columns = *table[:-1].T, table[1:, -1], demand_mm(intake, days), np.array(since, float)
    return _Series(*columns)


def _anchored(configured: float, values: Floats, band: float) -> tuple[Learned, Mask]:
    """The mean of the values that stay near the baseline, and the days on which they did not."""
    seen = np.isfinite(values)
    working = values[seen & (values > 0)]  # a stop is never a baseline
    if len(working) < _BASELINE_DAYS:
        return Learned(configured, None, len(working), 0), seen & (values <= 0)
    baseline = np.sort(working[:_BASELINE_DAYS])[_BASELINE_DAYS // 2]
    near = np.abs(values / baseline - 1) <= band
    strayed = seen & ~near
    mean = float(values[near].mean())
    return Learned(configured, mean, int(near.sum()), int(strayed.sum())), strayed


def _carried(flags: Mask, known: Mask) -> Mask:
    """Each day's flag, or where nothing is known of a day, that of the last day that was."""
    last_known = np.maximum.accumulate(np.where(known, np.arange(len(flags)), 0))
    return flags[last_known]


def _implied_inflow_m3(pond: Pond, series: _Series) -> Floats:
    """The measured runoff, or else what closes the balance: NaN if the day may have spilled."""
    arrays, none = PondArrays.of([pond]), np.zeros(1)
    base_m3 = balance.supply(arrays, none, none)[0]
    idle = balance.route(arrays, np.nan_to_num(series.start_m3), base_m3, none)
    inflow_m3 = series.end_m3 + series.release_m3 + series.other_release_m3 - idle.storage_m3
    below_crest = np.maximum(series.start_m3, series.end_m3) < _NEAR_FULL * pond.capacity_m3
    implied_m3 = np.where(below_crest, inflow_m3, np.nan)
    return np.where(np.isnan(series.inflow_m3), implied_m3, series.inflow_m3 - base_m3)


def _leaking(inflow_m3: Floats, dry: Mask, tolerance_m3: float) -> Mask:
    """Days whose nearest dry days mostly show water vanishing."""
    dry_days = np.flatnonzero(dry & np.isfinite(inflow_m3))
    if len(dry_days) < _LEAK_DAYS:
        return np.zeros(len(dry), dtype=bool)
    windows = np.lib.stride_tricks.sliding_window_view(inflow_m3[dry_days], _LEAK_DAYS)
    vanishing = np.median(windows, axis=1) < -tolerance_m3
    nearest = np.searchsorted(dry_days, np.arange(len(dry))) - _LEAK_DAYS // 2
    return np.asarray(vanishing[np.clip(nearest, 0, len(vanishing) - 1)])


def _runoff(pond: Pond, series: _Series, inflow_m3: Floats, suspect: Mask) -> Learned:
    """Totals over many days, because runoff goes on arriving for days after its rain."""
    seen = np.isfinite(inflow_m3 + series.rain_mm)
    used = seen & ~suspect
    rain_mm, coefficient = series.rain_mm[used].sum(), None
    if used.sum() >= _RUNOFF_DAYS and rain_mm >= _RUNOFF_RAIN_MM and pond.catchment_km2:
        fallen_m3 = rain_mm * pond.catchment_km2 * 1000
        coefficient = float(np.clip(inflow_m3[used].sum() / fallen_m3, 0, 1))
    left_out = int((seen & suspect).sum())
    return Learned(pond.runoff_coefficient, coefficient, int(used.sum()), left_out)


def _errors(
    taught: Pond,
    configured: Pond,
    series: _Series,
    inflow_m3: Floats,
    healthy: Mask,
    runoff_mm: Floats | None,
) -> tuple[Floats, Floats]:
    arrays = PondArrays.of([taught])
    demand = series.demand_mm + taught.intake.duty_mm - configured.intake.duty_mm
    rain_mm, start_m3 = np.nan_to_num(series.rain_mm), np.nan_to_num(series.start_m3)
    water = balance.route(arrays, start_m3, *balance.supply(arrays, rain_mm, demand))
    used = healthy & np.isfinite(series.release_m3 + series.rain_mm + series.start_m3)
    inflow_errors = inflow_m3 - balance.runoff_m3(arrays, rain_mm, runoff_mm)
    release_errors = (series.release_m3 - water.release_m3)[used][-_ERROR_DAYS:]
    return release_errors, inflow_errors[used & np.isfinite(inflow_errors)][-_ERROR_DAYS:]
