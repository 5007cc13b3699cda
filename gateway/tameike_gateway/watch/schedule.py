"""When water is due and when it is not, allowing for a keeper who is early or late."""

from datetime import date, tzinfo
from typing import NamedTuple

from tameike.site.days import ONE_DAY, day_of, day_start
from tameike.site.intake import Intake

_DUE_MARGIN_MIN = 80
_SHUT_MARGIN_MIN = 120


class Slot(NamedTuple):
    in_season: bool
    due: bool
    """Water should be flowing, whatever the keeper's habits."""
    shut: bool
    """It should not be."""
    window_start: int
    """When the day's release was to begin; 0 for day-and-night release."""
    settled: bool
    """The days just before were for irrigation too, so the gate should be open by now."""


class Schedule:
    def __init__(self, intake: Intake, zone: tzinfo) -> None:
        self._intake, self._zone = intake, zone
        modes = {
            day_and_night: intake.in_mode("continuous" if day_and_night else "intermittent")
            if intake.mode == "auto"
            else intake
            for day_and_night in (False, True)
        }
        self.hours_per_day = {seen: mode.hours_per_day for seen, mode in modes.items()}
        """By whether the release has been seen to go on day and night."""
        self._opens_min = {seen: mode.window[0] for seen, mode in modes.items()}
        self._today = range(0)
        self._around: list[bool] = []
        self._in_season = False

    def at(self, t: int, seen_day_and_night: bool, whole_day: bool = False) -> Slot:
        """`whole_day` is for a reading that stands for all of one, and so says nothing of hours."""
        if t not in self._today:
            self._turn_to(day_of(t, self._zone))
        two_days_ago, yesterday, today, tomorrow = self._around
        length_min = self.hours_per_day[seen_day_and_night] * 60
        since_opening = ((t - self._today.start) / 60 - self._opens_min[seen_day_and_night]) % 1440
        off_duty = not (yesterday or today or tomorrow)
        if length_min == 1440:  # on its last day the gate may be shut at any hour
            due, shut, start = today and tomorrow, off_duty, 0
        elif whole_day:
            due, shut, start = False, off_duty, self._today.start
        else:
            margin = min(_DUE_MARGIN_MIN, length_min / 3)
            start = t - round(since_opening * 60)
            opened_on = today if start >= self._today.start else yesterday
            due = opened_on and margin <= since_opening <= length_min - margin
            at_night = length_min + _SHUT_MARGIN_MIN < since_opening < 1440 - _SHUT_MARGIN_MIN
            shut = off_duty or (
                at_night and (self._intake.mode != "auto" or bool(self._intake.hours))
            )
        return Slot(self._in_season, due, shut, start, two_days_ago and yesterday)

    def _turn_to(self, day: date) -> None:
        self._today = range(day_start(day, self._zone), day_start(day + ONE_DAY, self._zone))
        self._around = [self._intake.irrigates_on(day + n * ONE_DAY) for n in (-2, -1, 0, 1)]
        self._in_season = day <= self._intake.season_dates(self._intake.season_year(day))[1]
