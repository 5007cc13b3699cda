"""The demo that is played at the present, whatever the month."""

from datetime import date, timedelta

import pytest

from tameike.site.days import day_start
from tameike_simulator.scenario import Stage, story_of_today

AFTER_A_LEAP_DAY = date(2028, 2, 29) + timedelta(weeks=8)


@pytest.mark.parametrize(
    "today", [date(2027, 1, 1), date(2027, 8, 1), date(2028, 2, 29), AFTER_A_LEAP_DAY]
)
def test_it_opens_at_the_present_eight_weeks_into_a_season(today, site):
    noon = day_start(today, site.timezone) + 12 * 3600
    story = story_of_today(noon + 299)
    assert story.opening() == noon
    assert (today - story.first_day).days in (56, 57)
    for pond in story.site.ponds.values():
        assert all(pond.intake.irrigates_on(today + timedelta(days)) for days in range(-7, 50))
    assert Stage(story.ponds(), story.speed).speed == 1
