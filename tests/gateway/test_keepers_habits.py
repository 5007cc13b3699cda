"""What the watch learns of a keeper and a pond, so that it asks less and misses less."""

from dataclasses import replace
from datetime import date

import pytest

from tameike.physics.measurements import Measured
from tameike.records.day import Day
from tameike.records.samples import Observation
from tameike.store import days as day_rows
from tameike_gateway.watch.habits import Habits
from tameike_gateway.watch.replay import replay
from tameike_gateway.watch.wetness import Wetness
from tests.support.made_up_days import HOUR, OFF, START, Live, days

NO_GAUGE = (0, 9999, {"rain_mm": None})


@pytest.fixture
def pond(site):
    return site.pond("nanatani")


@pytest.fixture
def told(site, pond):
    def run(samples, pond=pond, far_rain_mm=None):
        observations = [Observation(t, "n1", Measured(**values)) for t, values in samples]
        found = [one.finding for one in replay(pond, site.timezone, observations, far_rain_mm)[0]]
        return [
            (one.cause, (one.opened - START) // HOUR) for one in found if one.kind != "low_storage"
        ]

    return run


def test_a_pond_that_runs_dry_under_its_reserve_is_asked_about_once_at_that_depth(told):
    """The site file's reserve is at 3.58 m."""
    dry = {"pond_m": 3.0, **OFF}
    assert told(days(2, (9, 12, dry), (33, 36, dry), depth_m=3.0)) == [("interrupted", 9)]
    higher = (19, 99, {"pond_m": 3.2}), (33, 36, OFF)
    assert told(days(2, (9, 12, dry), *higher, depth_m=3.0))[1:] == [("interrupted", 33)]


def test_a_day_and_night_keeper_may_begin_the_drainage_on_his_round_or_at_its_eve(told, pond):
    """The days begin on 10 June. He opens at five on the 11th, and the drainage is the 14th's."""
    intake = replace(pond.intake, mode="continuous", hours=None, drainage=((6, 14), (6, 20)))

    def asked(hour):
        samples = days(4, (20, 29, OFF), (hour, 999, OFF), hours=(0, 24))
        return [one for one in told(samples, replace(pond, intake=intake)) if one[1] > 29]

    assert (asked(48 + 5), asked(72 + 19)) == ([], [])
    assert asked(72 + 11) == [("interrupted", 83)]


def test_the_site_files_closing_hour_is_rough_until_his_own_is_known(told):
    assert told(days(3, hours=(5, 16))) == []
    assert told(days(3, (64, 99, OFF))) == [("interrupted", 64)]


def test_one_closing_far_too_early_does_not_hide_the_afternoons_stops():
    punctual = {"1": 0, "2": 10, "3": -10}
    assert Habits(punctual | {"4": -120}).closing_hours_min()[0] == -150
    assert Habits(punctual | {"4": -300}).closing_hours_min()[0] == -85


def test_a_far_gauges_rain_keeps_the_paddies_wet(told):
    def asked(mm):
        far_rain_mm = {date(2026, 6, day): mm * (day == 10) for day in range(9, 17)}
        return told(days(5, NO_GAUGE, (24, 999, OFF)), far_rain_mm=far_rain_mm)

    assert [cause for cause, _ in asked(0)] == ["not_opened"]
    assert asked(40) == []


def test_a_far_gauge_counts_once_when_its_day_is_over_and_yields_to_the_ponds_own():
    wetness, days_mm = Wetness(), {date(2026, 6, 10): 12.0, date(2026, 6, 11): 30.0}
    for hour, day in ((20, 10), (24, 11), (25, 11)):
        wetness.count_far(START + hour * HOUR, date(2026, 6, day), days_mm)
    assert wetness.total_mm == 12
    wetness.count(Observation(START + 47 * HOUR, "n1", Measured(rain_mm=0)))
    wetness.count_far(START + 48 * HOUR, date(2026, 6, 12), days_mm)
    assert wetness.total_mm == 12


@pytest.mark.parametrize(
    ("waves_m", "rise_m", "is_rain"),
    [(0.002, 0.012, True), (0.03, 0.012, False), (0, 0.004, False)],
)
def test_a_rise_is_rain_if_it_stands_out_from_the_waves(waves_m, rise_m, is_rain):
    wetness = Wetness()
    for n in range(100):
        wetness.level(START + 300 * n, 7 + n / 2000 + waves_m * (-1) ** n + rise_m * (n > 88), 0)
    assert wetness.is_raining(START + 300 * 99) is is_rain


def test_water_that_joins_the_channel_from_another_outlet_is_no_weak_generator(told):
    assert told(days(2, (30, 42, {"channel_m": 0.34}))) == []
    assert [cause for cause, _ in told(days(2, (30, 42, {"power_w": 1200})))] == ["weak"]


@pytest.mark.lengthy
@pytest.mark.parametrize(("mm", "states"), [(0, [("intake_stopped", "open")]), (40, [])])
def test_the_gateway_takes_a_far_gauges_rain_from_the_daily_rows(db, site, mm, states):
    blank = Day(*[0] * len(Day._fields))
    day_rows.put(
        db, "nanatani", [blank._replace(day=date(2026, 6, 10), rain_mm=mm, rain_source="amedas")]
    )
    live = Live(db, site)
    live.feed(days(5, NO_GAUGE, (24, 999, OFF)), 0, 120, batch=144)
    assert live.states == states
