"""What inflow and release answer to: the day's rain, the rain before it, and the time of year."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from tameike_analytics.pond.habits.tracking import fading_sum
from tameike_analytics.pond.pond_arrays import Floats

# The share of each store of past rain that is left after a day.
QUICK_KEPT, SOIL_KEPT, SLOW_KEPT, PADDY_KEPT = 0.5, 0.9, 0.94, 0.6
_YEAR_DAYS = 365.25


class Weather(NamedTuple):
    """Arrays are by day, and then by future. The past is one future."""

    days: Sequence[date]
    rain_mm: Floats
    runoff_mm: Floats | None
    """The tank model's, where that is used."""


class Conditions(NamedTuple):
    weather: Weather
    idle_days: int
    """Between the last measured day and the first of these."""
    waves: list[Floats]
    """A constant, and waves of a year and of half a year, which are 0 until one has been seen."""
    quick_mm: Floats
    soil_mm: Floats
    slow_mm: Floats
    paddy_mm: Floats
    """Like the three above, a fading mean of the rain before each day."""

    @classmethod
    def of(cls, past: Weather, ahead: Weather | None = None) -> "Conditions":
        """Those of the days `ahead`, or with none, of the past."""
        own, usual_mm, stores = ahead or past, past.rain_mm.mean(), []
        idle_days = max((own.days[0] - past.days[-1]).days - 1, 0)
        for kept in (QUICK_KEPT, SOIL_KEPT, SLOW_KEPT, PADDY_KEPT):
            store = fading_sum(np.append(usual_mm, (1 - kept) * past.rain_mm), kept)[:, None]
            if ahead:
                now_mm = usual_mm + (store[-1] - usual_mm) * kept**idle_days
                first = np.broadcast_to(now_mm, ahead.rain_mm.shape[1])
                store = fading_sum(np.vstack([first, (1 - kept) * ahead.rain_mm]), kept)
            stores.append(store[:-1])
        turn = np.array([[2 * np.pi * day.toordinal() / _YEAR_DAYS] for day in own.days])
        has_a_year = len(past.days) > _YEAR_DAYS
        waves = [has_a_year * wave(n * turn) for n in (1, 2) for wave in (np.sin, np.cos)]
        return cls(own, idle_days, [np.ones_like(turn), *waves], *stores)
