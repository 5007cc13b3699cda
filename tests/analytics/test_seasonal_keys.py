"""A duty that follows the crop, and a full level that follows the season."""

from dataclasses import replace
from datetime import date

import pytest
from pytest import approx

from tameike.files.rain import DailyRain
from tameike.language.errors import InputError
from tameike.site import load_site
from tameike.site.days import days_between
from tameike_analytics.pond import estimate, valve_plan
from tameike_gateway.answers.limits import limits_id
from tests.support.ponds import JUNE_1, SMALLEST_SITE

STAGES = 'duty_by_stage = [["05-30", 8], ["07-01", 4], ["08-01", 6]]'
LOWERED = 'full_depth_by_season = [["09-01", 2], ["11-01", 4]]'
YEAR = days_between(date(2011, 1, 1), date(2011, 12, 31))


@pytest.fixture
def read(tmp_path):
    def pond(own="", intake=""):
        text = f'{SMALLEST_SITE}{own}\n[pond.intake]\nmode = "continuous"\n{intake}\n'
        (tmp_path / "site.toml").write_text(text)
        return load_site(tmp_path / "site.toml").pond("p")

    return pond


def wet_season(pond):
    rain = DailyRain(dict.fromkeys(YEAR, 20.0), frozenset(YEAR), YEAR[0], YEAR[-1])
    return estimate.seasons(pond, rain, [2011])[0]


def test_the_balance_releases_each_stages_duty(read):
    pond, season_mm = read(intake=STAGES), 32 * 8 + 31 * 4 + 48 * 6
    assert wet_season(pond).release_m3 == approx(season_mm * 20 / 0.85)
    assert pond.intake.duty_mm == approx(season_mm / 111)
    assert pond.peak_flow_m3s == approx(8 * 20 / 0.85 / 86_400)


def test_the_balance_spills_over_the_seasons_full_level(read):
    season = wet_season(read(LOWERED))
    assert (season.start_storage_m3, season.top_up_m3) == (10_000, 0)
    assert season.end_storage_m3 == approx(2500 - 15.7 * 20 / 0.85)


def test_the_valves_plan_follows_both(read, site):
    pond = read(LOWERED, STAGES)
    pond = replace(pond, control=replace(pond.control, spill=True))
    plan = valve_plan.make(pond, site.timezone, date(2026, 7, 1), {})
    assert [one.flow_m3s for one in plan.releases[:2]] == [0.0022, 0.0011]
    days = (date(2026, 8, 31), date(2026, 9, 1), date(2026, 10, 30))
    assert [valve_plan.make(pond, site.timezone, day, {}).spill[2] for day in days] == [
        4.002,
        2.002,
        4.002,
    ]


def test_a_nodes_limits_keep_their_mark_until_stages_are_given(site):
    pond = site.pond("nanatani")
    assert (limits_id(pond, JUNE_1), pond.fingerprint[:8]) == ("6a305fdd", "45e9e61c")
    stages = ((5, 30), 5.5), ((7, 1), 4.0)
    staged = replace(pond, intake=replace(pond.intake, duty_by_stage=stages))
    assert limits_id(staged, JUNE_1) != limits_id(pond, JUNE_1)


@pytest.mark.parametrize(
    ("own", "intake", "cause"),
    [
        ("", STAGES + "\nduty_mm_per_day = 5", "Give only one"),
        ("", STAGES.replace("05-30", "06-05"), "must begin with intake.season"),
        ("", STAGES.replace("08-01", "10-01"), "lie within it"),
        ("", STAGES.replace("08-01", "07-01"), "different days"),
        ("", STAGES.replace("08-01", "02-30"), "different days"),
        ("", "duty_by_stage = 5", "two or more pairs"),
        (LOWERED.replace("4]", "4.5]"), "", "at most full_depth_m"),
        (LOWERED + "\nreserve_fraction = 0.5", "", "over the lowest usable depth"),
    ],
)
def test_steps_that_do_not_fit_are_refused(read, own, intake, cause):
    with pytest.raises(InputError, match=cause):
        read(own, intake)
