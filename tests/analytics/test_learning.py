from dataclasses import replace
from datetime import date

import pytest
from pytest import approx

from tameike.files.rain import DailyRain
from tameike.site.days import days_between
from tameike_analytics.pond.learning import learn
from tameike_simulator.weather import generated_rain
from tests.support.seasons import modelled_days, simulated_days

DAYS = days_between(date(2011, 1, 1), date(2011, 12, 31))
RAIN = DailyRain(
    dict(zip(DAYS, map(generated_rain(11), DAYS), strict=True)), frozenset(DAYS), DAYS[0], DAYS[-1]
)


def values(pond, rows):
    return {name: one.learned for name, one in learn(pond, rows).learned.items()}


@pytest.fixture
def pond(site):
    return site.pond("nanatani")


@pytest.fixture
def truth(pond):
    intake = replace(pond.intake, duty_mm_per_day=4.6)
    return replace(pond, efficiency=0.44, runoff_coefficient=0.45, intake=intake)


@pytest.fixture
def rows(pond, truth):
    """The true pond's days, with the expected energy that the site file's efficiency gives."""
    ratio = pond.efficiency / truth.efficiency
    return [
        r._replace(expected_kwh=r.energy_kwh * ratio)
        for r in modelled_days(truth, None, RAIN, 2011)
    ]


TRUE = {"duty_mm_per_day": 4.6, "runoff_coefficient": 0.45, "efficiency": 0.44}


def test_exact_days_give_back_the_true_settings(pond, rows):
    assert values(pond, rows) == approx(TRUE)


def test_noisy_gauges_at_a_simulated_pond_give_them_nearly(site, pond, truth):
    found = values(pond, simulated_days(pond, site.timezone, RAIN, 2011, truth))
    assert (found["duty_mm_per_day"], found["efficiency"]) == approx((4.6, 0.44), rel=0.07)


@pytest.mark.parametrize("count", [0, 1, 5])
def test_a_few_days_teach_nothing(pond, rows, count):
    assert set(values(pond, rows[:count]).values()) == {None}


@pytest.mark.parametrize(
    "fault",
    [
        lambda row, _: row._replace(energy_kwh=0.85 * row.energy_kwh),
        lambda row, _: row._replace(energy_kwh=0.0),
        lambda row, _: row._replace(
            expected_kwh=1.2 * row.expected_kwh, release_m3=1.2 * row.release_m3
        ),
        lambda row, days: row._replace(start_storage_m3=row.start_storage_m3 - 1200 * days),
    ],
    ids=["fouled turbine", "stopped generator", "slipped channel gauge", "leak"],
)
def test_a_fault_is_not_learned_however_long_it_lasts(pond, rows, fault):
    faulty = rows[:35] + [fault(row, days) for days, row in enumerate(rows[35:95])]
    lessons = learn(pond, faulty)
    assert {name: one.learned for name, one in lessons.learned.items()} == approx(TRUE, rel=0.05)
    assert max(one.days_left_out for one in lessons.learned.values()) > 30


def test_slow_fouling_drags_the_efficiency_only_a_little(pond, rows):
    fouling = [
        row._replace(energy_kwh=row.energy_kwh * (1 - 0.003 * n)) for n, row in enumerate(rows)
    ]
    assert values(pond, fouling)["efficiency"] == approx(0.44, rel=0.05)


def test_learn_from_starts_afresh_after_a_real_change(pond, rows):
    improved = rows[:50] + [row._replace(energy_kwh=1.25 * row.energy_kwh) for row in rows[50:]]
    assert values(replace(pond, learn_from=rows[50].day), improved)["efficiency"] == approx(0.55)
