from datetime import date

from pytest import approx

from tameike.site.days import days_between
from tameike_simulator.pond import SimulatedPond
from tameike_simulator.weather import Weather, generated_rain
from tests.support.ponds import JUNE_1

DAY = 86_400


def test_a_season_conserves_water_and_delivers_the_daily_rain(site):
    rain = generated_rain(3)
    world = SimulatedPond(site.pond("matsutani"), Weather(rain, site.timezone, 3), JUNE_1, 3)
    world.advance_to(JUNE_1 + 60 * DAY)
    assert world.storage_m3 == approx(117_690 + world.inflow_m3 - world.outflow_m3)
    assert world.rain_mm == approx(
        sum(map(rain, days_between(date(2026, 6, 1), date(2026, 7, 30))))
    )
    assert 0.3 < world.inflow_m3 / (world.rain_mm * 620) < 0.9


def test_runoff_goes_on_after_the_rain_has_stopped(site):
    weather = Weather(lambda day: 80.0 * (day.day == 1), site.timezone, 1)
    world = SimulatedPond(site.pond("nanatani"), weather, JUNE_1, 1)
    world.advance_to(JUNE_1 + 3 * DAY)
    so_far = world.inflow_m3
    world.advance_to(JUNE_1 + 4 * DAY)
    assert world.inflow_m3 > so_far + 100


def test_an_intermittent_pond_runs_by_day_only(site):
    world = SimulatedPond(site.pond("nanatani"), Weather(lambda _: 0, site.timezone, 1), JUNE_1, 1)
    running = []
    for hour in (3, 12, 21):
        world.advance_to(JUNE_1 + hour * 3600)
        running.append(world.sense().power_w > 0)
    assert running == [False, True, False]
