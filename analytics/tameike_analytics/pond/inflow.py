"""A pond's inflow by the tank model, and the inflow that its own gauges imply."""

from collections.abc import Callable, Sequence
from datetime import date, datetime, time, timedelta
from functools import partial
from typing import NamedTuple

import numpy as np

from tameike.files.rain import DailyRain
from tameike.language import say
from tameike.language.errors import InputError
from tameike.records.day import Day
from tameike.site import Pond
from tameike.site.days import ONE_DAY, days_between
from tameike_analytics.pond.history import implied_inflow_m3
from tameike_analytics.pond.pond_arrays import Floats
from tameike_analytics.runoff import daily
from tameike_analytics.runoff.parameters import read_model
from tameike_analytics.runoff.series import Series
from tameike_analytics.runoff.tank import State, simulate

_WARM_UP = timedelta(days=365)


class Catchment(NamedTuple):
    past_mm: dict[date, float]
    futures_mm: Callable[[Sequence[date], Floats], Floats]
    """The runoff of each column of rain, from the state that the past has left."""


def catchment(pond: Pond, rows: Sequence[Day], record: DailyRain, today: date) -> Catchment:
    model, state = read_model(pond.tank), State()
    days = days_between(min([today, *(row.day for row in rows[:1])]) - _WARM_UP, today - ONE_DAY)
    past_mm = simulate(model, daily.forcing(days, _rain_mm(days, rows, record)), state).runoff_mm
    by_day = dict(zip(days, past_mm.tolist(), strict=True))
    return Catchment(by_day, partial(daily.futures_mm, model, state))


def gauged_series(pond: Pond, rows: Sequence[Day], record: DailyRain | None) -> Series:
    """A day that may have spilled has no flow. The year before has rain alone, to warm up on."""
    if not rows or not pond.catchment_km2:
        raise InputError(say("{} has no daily rows in the store, or no catchment", pond.id))
    before = days_between(rows[0].day - _WARM_UP, rows[0].day - ONE_DAY) if record else []
    days = before + days_between(rows[0].day, rows[-1].day)
    flow_mm = implied_inflow_m3(pond, rows) / (1000 * pond.catchment_km2)
    forcing = daily.forcing(days, _rain_mm(days, rows, record))
    measured = np.concatenate([np.full(len(before), np.nan), flow_mm])
    return Series(datetime.combine(days[0], time()), ONE_DAY, forcing, measured)


def _rain_mm(days: Sequence[date], rows: Sequence[Day], record: DailyRain | None) -> list[float]:
    """The pond's own; else the record's; and where neither reaches, the record's mean."""
    own = {row.day: row.rain_mm for row in rows if row.rain_mm is not None}
    known = record.whole_days_mm() if record else {}
    mean_mm = sum(known.values()) / len(known) if known else 0.0
    return [own.get(day, known.get(day, mean_mm)) for day in days]
