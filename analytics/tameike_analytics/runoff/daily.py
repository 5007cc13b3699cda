"""The tank model on a record of daily rain, for the ponds and the site search."""

import copy
from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from tameike.files.rain import DailyRain
from tameike.site.days import days_between
from tameike_analytics.runoff.kernels import Floats
from tameike_analytics.runoff.tank import Forcing, State, TankModel, simulate, warmed_up


def forcing(days: Sequence[date], rain_mm: Sequence[float] | Floats) -> Forcing:
    months = np.array([day.month - 1 for day in days], dtype=int)
    return Forcing(24, months, np.array(rain_mm, dtype=float))


def daily_flow_mm(model: TankModel, rain: DailyRain) -> Floats:
    """For every day from the record's first to its last. A missing day counts as dry."""
    days = days_between(rain.first, rain.last)
    given = forcing(days, [rain.mm(day) for day in days])
    return simulate(model, given, warmed_up(model, given)).runoff_mm


def with_runoff(model: TankModel, rain: DailyRain) -> DailyRain:
    days, flow_mm = days_between(rain.first, rain.last), daily_flow_mm(model, rain).tolist()
    return replace(rain, runoff_mm=dict(zip(days, flow_mm, strict=True)))


def futures_mm(model: TankModel, state: State, days: Sequence[date], rain_mm: Floats) -> Floats:
    """The runoff of each column of rain, all from the same state."""
    distinct, which = np.unique(rain_mm, axis=1, return_inverse=True)
    runs = (simulate(model, forcing(days, one), copy.deepcopy(state)) for one in distinct.T)
    return np.asarray(np.array([run.runoff_mm for run in runs]).T[:, which.ravel()])
