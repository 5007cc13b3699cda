"""Two simple forecasts that ours must beat to be worth reading."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from tameike.files.rain import DailyRain
from tameike.records.forecast import SHORT_DAYS, Baselines, Outcome
from tameike.site.days import days_between
from tameike_analytics.pond import balance
from tameike_analytics.pond.ensemble import horizon, past_rain
from tameike_analytics.pond.learning import Lessons
from tameike_analytics.pond.pond_arrays import Calendar, Floats, PondArrays, demand_mm, full_m3

_WEEK = 7
_FEWEST_DAYS = 4  # of the week
_FEWEST_YEARS = 2
_MEASURED = 0.8  # of a past year's days; the rest are taken to be like them


def baselines(
    lessons: Lessons, issued: date, storage_m3: float, record: DailyRain, *, later_too: bool = False
) -> dict[str, Baselines]:
    """By horizon. `later_too` is as for `past_rain`."""
    intake = lessons.pond.intake
    ahead, season_days = horizon(intake, issued)
    days = days_between(intake.season_dates(intake.season_year(issued))[0], ahead[-1])
    usual = _modelled_years(lessons, issued, days, past_rain(record, days, later_too=later_too))
    return {
        name: Baselines(
            _trend(lessons, issued, storage_m3, length),
            _climatology(lessons, issued, length, usual[length - 1]),
        )
        for name, length in (("14_days", SHORT_DAYS), ("season", season_days))
    }


def _trend(lessons: Lessons, issued: date, storage_m3: float, length: int) -> Outcome:
    """Last week's change of storage and daily energy, carried on for `length` days."""
    past, pond = lessons.history, lessons.pond
    ages = np.array([(issued - day).days for day in past.days], dtype=int)
    energies_kwh = _energy_kwh(lessons)[ages <= _WEEK]
    has_week = np.isfinite(energies_kwh).sum() >= _FEWEST_DAYS
    kwh = float(length * np.nanmean(energies_kwh)) if has_week else None
    levels = np.flatnonzero((ages <= _WEEK) & (ages >= _FEWEST_DAYS) & np.isfinite(past.start_m3))
    if not len(levels):
        return Outcome(kwh, None)
    end_m3 = storage_m3 + length * (storage_m3 - past.start_m3[levels[0]]) / ages[levels[0]]
    lowest_m3 = min(pond.lowest_storage_m3, storage_m3)
    return Outcome(kwh, float(np.clip(end_m3, lowest_m3, pond.capacity_m3)))


def _climatology(lessons: Lessons, issued: date, length: int, usual: Outcome) -> Outcome:
    """The middle of what was measured on the same dates in past years, or with too few, `usual`."""
    past, energy_kwh = lessons.history, _energy_kwh(lessons)
    today = (issued - past.days[0]).days if past.days else 0
    firsts = [today - round(365.25 * years) for years in range(1, today // 365 + 1)]
    spans = [slice(n, n + length) for n in firsts if 0 <= n <= len(past.days) - length]
    whole = [span for span in spans if np.isfinite(energy_kwh[span]).mean() >= _MEASURED]
    energies = [length * np.nanmean(energy_kwh[span]) for span in whole]
    ends = np.minimum([past.end_m3[span][-1] for span in spans], lessons.pond.capacity_m3)
    measured = np.array(energies), ends[np.isfinite(ends)]
    return Outcome(
        *(
            float(np.median(own)) if len(own) >= _FEWEST_YEARS else otherwise
            for own, otherwise in zip(measured, usual, strict=True)
        )
    )


def _modelled_years(
    lessons: Lessons, issued: date, days: Sequence[date], rain_mm: Floats
) -> list[Outcome]:
    """The middle of past years' rain, run from a full pond; for each day from `issued`."""
    pond, skipped = lessons.pond, (issued - days[0]).days
    if not rain_mm.size:
        return [Outcome(None, None)] * len(days)
    arrays, full = PondArrays.of([pond]), full_m3(pond, days)[:, None]
    calendar = Calendar(rain_mm, demand_mm(pond.intake, days)[:, None], None, full)
    water = balance.stacked(list(balance.run(arrays, full[0], calendar)))
    kwh = lessons.energy_ratio * balance.irrigation_kwh(arrays, water)[skipped:].cumsum(axis=0)
    return list(map(Outcome, *np.median([kwh, water.storage_m3[skipped:]], axis=2).tolist()))


def _energy_kwh(lessons: Lessons) -> Floats:
    past = lessons.history
    return np.where(np.isnan(past.energy_kwh), past.expected_kwh, past.energy_kwh)
