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


def scaled(rows, energy=1.0, release=1.0):
    return [
        row._replace(
            energy_kwh=energy * release * row.energy_kwh,
            expected_kwh=release * row.expected_kwh,
            release_m3=release * row.release_m3,
        )
        for row in rows
    ]


def settings(pond, rows):
    found = values(pond, rows)
    return found["duty_mm_per_day"], found["efficiency"]


@pytest.mark.parametrize("first", [0, 40, 93])
@pytest.mark.parametrize("odd", [{"energy": 0.85}, {"energy": 0}, {"release": 1.6}, {"release": 0}])
def test_an_odd_week_teaches_nothing_wherever_it_falls(pond, rows, odd, first):
    rows[first : first + 7] = scaled(rows[first : first + 7], **odd)
    assert settings(pond, rows[:100]) == approx((4.6, 0.44))


@pytest.mark.parametrize("stop", [{"energy": 0}, {"release": 0}, {"release": 0.002}])
def test_a_stop_is_not_learned_however_long_it_lasts(pond, rows, stop):
    for stopped in (rows[:35] + scaled(rows[35:], **stop), scaled(rows[:70], **stop) + rows[70:]):
        assert settings(pond, stopped) == approx((4.6, 0.44))
        assert max(one.days_left_out for one in learn(pond, stopped).learned.values()) > 20


def test_an_intake_that_never_ran_leaves_the_duty_as_configured(pond, rows):
    assert learn(pond, scaled(rows, release=0.002)).pond.intake.duty_mm == 5.5


@pytest.mark.parametrize(("energy", "release"), [(1.25, 1), (0.8, 1), (1, 0.5), (1, 1.5)])
def test_a_lasting_change_is_followed_and_no_day_is_thrown_away(pond, rows, energy, release):
    changed = rows[:50] + scaled(rows[50:], energy, release)
    assert settings(pond, changed) == approx((4.6 * release, 0.44 * energy))
    assert {one.days_left_out for one in learn(pond, changed).learned.values()} == {0}


def test_a_leak_changes_neither_duty_nor_efficiency(pond, rows):
    leaking = [
        row._replace(start_storage_m3=row.start_storage_m3 - 1200 * days)
        for days, row in enumerate(rows[35:95])
    ]
    assert settings(pond, rows[:35] + leaking) == approx((4.6, 0.44))


def test_the_stages_keep_their_proportions(pond, truth):
    def staged(pond, scale):
        stages = ((5, 30), 8 * scale), ((7, 1), 4 * scale)
        return replace(pond, intake=replace(pond.intake, duty_by_stage=stages))

    taught = learn(staged(pond, 1), modelled_days(staged(truth, 0.8), None, RAIN, 2011)).pond
    assert [mm for _, mm in taught.intake.duty_by_stage] == approx([6.4, 3.2])


def test_learn_from_starts_afresh_after_a_real_change(pond, rows):
    improved = rows[:50] + [row._replace(energy_kwh=1.25 * row.energy_kwh) for row in rows[50:]]
    assert values(replace(pond, learn_from=rows[50].day), improved)["efficiency"] == approx(0.55)
