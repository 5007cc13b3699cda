"""A record of rain run through the tanks, with its water balance."""

from typing import NamedTuple

import numpy as np

from tameike.language import say
from tameike_analytics.runoff import skill, tank
from tameike_analytics.runoff.kernels import Floats
from tameike_analytics.runoff.series import Series

_DRY_MM_A_DAY = 1e-6  # a tank drains for ever, so a dry river never quite reads 0


class Balance(NamedTuple):
    rain_mm: float
    runoff_mm: float
    evaporation_mm: float
    seepage_mm: float
    stored_mm: float


class Hydrograph(NamedTuple):
    runoff_mm: Floats
    daily_mm: Floats
    """Of the whole days."""
    mean_mm_a_day: float
    balance: Balance
    notes: list[str]


def hydrograph(model: tank.TankModel, series: Series) -> Hydrograph:
    state, notes = tank.warmed_up(model, series.forcing), list(series.notes)
    held_mm, a_day = state.total_mm, series.steps_a_day
    result = tank.simulate(model, series.forcing, state)
    runoff_mm = np.where(result.runoff_mm * a_day < _DRY_MM_A_DAY, 0, result.runoff_mm)
    daily_mm = skill.daily_sums(runoff_mm, a_day, min(series.first_midnight, len(runoff_mm)))
    if len(daily_mm) < 365:
        notes.append(
            say("With under a year of rain the tanks start empty, and the durations are rough.")
        )
    if series.forcing.pet_mm is not None and not model.soil:
        notes.append(say("These parameters have no [soil], so the file's evaporation is not used."))
    rain_mm = float(series.forcing.rain_mm.sum()) * model.rain_factor
    gone_mm = float(result.runoff_mm.sum()), result.evaporation_mm, result.seepage_mm
    balance = Balance(rain_mm, *gone_mm, stored_mm=state.total_mm - held_mm)
    return Hydrograph(runoff_mm, daily_mm, float(result.runoff_mm.mean()) * a_day, balance, notes)
