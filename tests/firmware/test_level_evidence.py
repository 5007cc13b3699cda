"""The node alone, with no link: what it releases must be borne out by more than the pond gauge."""

from dataclasses import replace
from random import Random

import pytest
from pytest import approx

from tameike_simulator.faults import Faults
from tests.support.ponds import JUNE_1
from tests.support.valves import Loop

pytestmark = pytest.mark.lengthy

HOUR, DAY = 3600, 86_400
OCTOBER = JUNE_1 + 130 * DAY


class Misled(Loop):
    """`misread` changes the values before the controller sees them."""

    has_pipe_gauge = True
    misread = staticmethod(dict)

    def sense(self):
        return self.misread(super().sense())


@pytest.fixture
def start(site, tmp_path):
    def loop(share, t=JUNE_1 + 7 * HOUR, **settings):
        one = Misled(site.pond("nanatani"), site.timezone, t, tmp_path, step_s=120, **settings)
        one.world.storage_m3 *= share
        one.give_plan()
        return one

    return loop


def stuck_with_noise(loop, noise_m):
    held, random = loop.sense()["pond_kpa"], Random(1)
    return lambda values: values | {"pond_kpa": held + random.gauss(0, 9.8 * noise_m)}


def without_rain(misread):
    return lambda values: {k: v for k, v in misread(values).items() if k != "rain_mm"}


@pytest.mark.parametrize("noise_m", [0.002, 0.01])
@pytest.mark.parametrize("rain_gauge", [True, False])
def test_a_gauge_stuck_at_a_flood_level_spills_under_a_days_release(start, noise_m, rain_gauge):
    loop = start(1.03, OCTOBER)
    stuck = stuck_with_noise(loop, noise_m)
    loop.misread = stuck if rain_gauge else without_rain(stuck)
    assert loop.run(3 * DAY) == ("closed", "unpaid")
    assert 0.2 < loop.released_m3 / loop.pond.daily_release_m3 < 1


def test_spill_goes_on_while_a_declared_spring_feeds_the_pond(site, tmp_path):
    pond = replace(site.pond("nanatani"), base_flow_m3s=0.04)
    loop = Loop(pond, site.timezone, OCTOBER, tmp_path, step_s=120)
    loop.give_plan()
    loop.run(2 * DAY)
    lost_m3 = 2 * 0.0045 * pond.full_area_m2  # to the sun and the ground
    assert loop.released_m3 == approx(0.04 * 2 * DAY - lost_m3, rel=0.15)


def test_a_gauge_that_jumps_over_the_crest_spills_nothing_until_the_keeper_vouches(start):
    loop = start(0.95, OCTOBER)
    loop.run(HOUR)
    loop.world.faults = Faults(pond_offset_m=0.5)
    assert loop.run(1800) == ("closed", "level_jump")
    assert (loop.run(6 * HOUR), loop.released_m3) == (("closed", "no_release"), 0)
    loop.outlet.switch = -1
    loop.run(300)
    loop.outlet.switch = 0
    assert loop.run(1200) == ("running", "spill")


def test_a_gauge_that_stands_still_is_reckoned_down_to_the_reserve(start):
    loop = start(0.215)
    loop.misread = without_rain(stuck_with_noise(loop, 0.002))
    assert loop.run(3 * DAY) == ("closed", "stale_gauge")
    # Evaporation goes on after the valve has shut.
    assert 0.6 < loop.released_m3 / (0.015 * loop.pond.capacity_m3) < 1


def test_the_float_stops_what_the_gauge_would_not_and_a_cut_wire_counts_as_low(start):
    loop = start(0.202, float_switch=True)
    loop.world.faults = Faults(pond_offset_m=1)
    assert loop.run(6 * HOUR) == ("closed", "float")
    assert loop.world.storage_m3 == approx(loop.pond.lowest_storage_m3, abs=150)
    loop = start(0.8, float_switch=True)
    loop.world.faults = Faults(dead_sensor="float_up")
    assert loop.run(HOUR) == ("closed", "float")


def test_a_switch_left_at_open_stops_at_the_reserve_until_it_is_turned_to_close_and_back(start):
    loop = start(0.21)
    loop.outlet.switch = 1
    assert loop.run(DAY) == ("closed", "reserve")
    for loop.outlet.switch in (-1, 0, 1):
        loop.run(300)
    assert loop.run(HOUR) == ("opened", "keeper")


def test_a_slack_pipe_shuts_the_valve_only_when_the_flow_agrees(start):
    loop = start(0.8)
    loop.misread = lambda values: values | {"pipe_kpa": 0}
    assert loop.run(HOUR) == ("running", "irrigation")
    loop.misread, loop.world.faults = dict, Faults(intake_blocked=True)
    assert loop.run(500) == ("closed", "blocked")
