"""Simulated catchments: generated rain, and the flow that a known model makes of it."""

from datetime import date

import numpy as np

from tameike.site.days import days_between
from tameike_analytics.runoff import daily
from tameike_analytics.runoff.tank import State, Tank, TankModel, simulate
from tameike_simulator.weather import generated_rain

TRUE = TankModel(
    Tank(0.01, ((15.0, 0.02), (60.0, 0.06))),
    Tank(0.003, ((10.0, 0.005),)),
    Tank(0.0002, ((20.0, 0.0008),)),
)


def river(years=4, model=TRUE):
    """Days, rain and flow, in mm."""
    days = days_between(date(2001, 1, 1), date(2000 + years, 12, 31))
    rain_mm = np.array(list(map(generated_rain(3), days)))
    return days, rain_mm, simulate(model, daily.forcing(days, rain_mm), State()).runoff_mm


def write_table(path, headings, *columns):
    rows = (",".join(map(str, row)) for row in zip(*columns, strict=True))
    path.write_text("\n".join([headings, *rows]) + "\n", "utf-8")
    return path
