"""A season as the daily rows that the analytics service would have stored."""

from statistics import median

import numpy as np

from tameike.records.day import Day
from tameike.records.readings import derive
from tameike.site.days import ONE_DAY, day_start, days_between
from tameike_analytics.pond import balance, estimate
from tameike_analytics.pond.pond_arrays import PondArrays
from tameike_simulator.pond import SimulatedPond
from tameike_simulator.weather import Weather


def _days(pond, year):
    """With one more after the season, for its last storage."""
    first, last = pond.intake.season_dates(year)
    return days_between(first, last + ONE_DAY)


def _row(day, kwh, expected_kwh, release_m3, hours, rain_mm, start_m3):
    return Day(
        day, kwh, 1, expected_kwh, 1, release_m3, hours, rain_mm, 1, start_m3, rain_mm, "gauge"
    )


def modelled_days(pond, _zone, rain, year):
    """Exactly as the daily model has it."""
    arrays, days = PondArrays.of([pond]), _days(pond, year)
    water = balance.stacked(
        list(balance.run(arrays, arrays.capacity_m3, estimate.calendar(pond.intake, rain, [days])))
    )
    output = balance.generate(arrays, water)
    starts = np.append(pond.capacity_m3, water.storage_m3[:-1])
    columns = output.energy_kwh, output.energy_kwh, water.release_m3, output.generating_h
    return [
        _row(day, *(column[n].item() for column in columns), rain.mm(day), starts[n])
        for n, day in enumerate(days)
    ]


def simulated_days(pond, zone, rain, year, truth=None):
    """Through the noisy gauges of a simulated pond, which may be a `truth` other than `pond`."""
    days = _days(pond, year)
    world = SimulatedPond(
        truth or pond, Weather(rain.mm, zone, year), day_start(days[0], zone), year
    )
    rows = []
    for day in days:
        start_m3 = median(derive(pond, world.t, world.sense()).storage_m3 for _ in range(3))
        before_wh, readings = world.energy_wh, []
        for _ in range(288):
            readings.append(derive(pond, world.t, world.sense()))
            world.advance_to(world.t + 300)
        expected_kwh = sum(r.expected_w for r in readings) / 12_000
        flows = [r.flow_m3s for r in readings]
        kwh, hours = (world.energy_wh - before_wh) / 1000, sum(map(bool, flows)) / 12
        rows.append(_row(day, kwh, expected_kwh, 300 * sum(flows), hours, rain.mm(day), start_m3))
    return rows
