"""A pond's irrigation seasons on a record of rain."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from tameike.days import days_between
from tameike.errors import InputError
from tameike.intake import Intake, Mode
from tameike.rain import DailyRain
from tameike.site import Pond
from tameike_analytics.pond import balance

IntakeClass = Literal["continuous", "either", "intermittent"]

MOST_MISSING = 0.1
"""A season with more than this share of its days missing is not estimated."""
FEWEST_YEARS = 5
"""For a 1-in-5 figure."""
_SHORTAGE_M3 = 1e-6


@dataclass(frozen=True)
class Season:
    year: int
    energy_kwh: float
    release_m3: float
    generating_h: float
    mean_head_m: float | None
    """Over the hours of generation."""
    rain_mm: float
    shortage_days: int
    missing_rain_days: int
    inflow_m3: float
    evaporation_m3: float
    spill_m3: float
    end_storage_m3: float


def missing_days(intake: Intake, rain: DailyRain, year: int) -> tuple[int, int]:
    """How many of a season's days lack a complete record, and how many days it has."""
    days = days_between(*intake.season_dates(year))
    return sum(day not in rain.complete for day in days), len(days)


def covered_years(intake: Intake, rain: DailyRain) -> tuple[list[int], list[int]]:
    """The years whose season the record covers well enough, and those it covers only in part."""
    covered: list[int] = []
    partial: list[int] = []
    for year in range(rain.first.year - 1, rain.last.year + 1):
        missing, length = missing_days(intake, rain, year)
        if missing <= MOST_MISSING * length:
            covered.append(year)
        elif missing < length:
            partial.append(year)
    return covered, partial


def require_year(intake: Intake, rain: DailyRain, year: int) -> None:
    missing, length = missing_days(intake, rain, year)
    if missing > MOST_MISSING * length:
        first, last = intake.season_dates(year)
        raise InputError(
            f"the rain record ({rain.first} to {rain.last}) lacks {missing} of the {length} days "
            f"of the {year} season ({first} to {last}); at most {MOST_MISSING:.0%} may be missing"
        )


def seasons(pond: Pond, rain: DailyRain, years: Sequence[int]) -> list[Season]:
    """Each season from a full pond. The pond's intake mode must be settled."""
    calendars = [days_between(*pond.intake.season_dates(year)) for year in years]
    # A season with a 29 February is a day longer, so the others are padded.
    rain_mm = np.zeros((max(map(len, calendars)), len(years)))
    irrigating = np.zeros_like(rain_mm)
    for lane, days in enumerate(calendars):
        rain_mm[: len(days), lane] = [rain.mm(day) for day in days]
        irrigating[: len(days), lane] = [pond.intake.irrigates_on(day) for day in days]
    basins = balance.Basins.of([pond])
    stack = balance.run(basins, basins.capacity_m3, rain_mm, irrigating)
    results = []
    for lane, (year, days) in enumerate(zip(years, calendars, strict=True)):
        own = balance.Balance(*(column[: len(days), lane] for column in stack))
        hours = float(own.generating_h.sum())
        results.append(
            Season(
                year=year,
                energy_kwh=float(own.energy_kwh.sum()),
                release_m3=float(own.release_m3.sum()),
                generating_h=hours,
                mean_head_m=float(own.net_head_m @ own.generating_h) / hours if hours else None,
                rain_mm=round(float(rain_mm[:, lane].sum()), 6),
                shortage_days=int((own.shortage_m3 > _SHORTAGE_M3).sum()),
                missing_rain_days=missing_days(pond.intake, rain, year)[0],
                inflow_m3=float(own.inflow_m3.sum()),
                evaporation_m3=float(own.evaporation_m3.sum()),
                spill_m3=float(own.spill_m3.sum()),
                end_storage_m3=float(own.storage_m3[-1]),
            )
        )
    return results


def dry_and_wet_kwh(results: Sequence[Season]) -> tuple[float, float] | None:
    """The energy that one season in five falls short of, and that one in five exceeds."""
    if len(results) < FEWEST_YEARS:
        return None
    dry, wet = np.quantile([season.energy_kwh for season in results], [0.2, 0.8])
    return float(dry), float(wet)


def classify(pond: Pond, rain: DailyRain, years: Sequence[int]) -> IntakeClass:
    """Whether the pond can release day and night with no shortage (Fukatsu, section 4.1).

    Continuous: in 80% of years or more. Intermittent: in 20% or fewer.
    """
    trial = seasons(in_mode(pond, "continuous"), rain, years)
    share = sum(season.shortage_days == 0 for season in trial) / len(trial)
    return "continuous" if share >= 0.8 else "intermittent" if share <= 0.2 else "either"


def in_mode(pond: Pond, mode: Mode) -> Pond:
    return replace(pond, intake=pond.intake.in_mode(mode))
