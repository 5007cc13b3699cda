"""The level check: has the pond gauge jumped, or crept away from the staff gauge?"""

from collections.abc import Sequence
from statistics import median

import numpy as np

from tameike.site import Pond
from tameike_analytics.drift.episodes import Episodes
from tameike_analytics.drift.evidence import Day

_LEAST_STEP_M = 0.07  # the sun's warmth on a gauge, or a shower on the pond, does less
_FLAGGED_STEP_M = 0.2
_SIDE_H = 5  # the level's course is taken from this many hours on either side of a step
_STEP_DEVIATIONS = 6
_OVER_WAVES = 4.5  # a step is so many times the error that waves leave in an hour's level
_RISE_M_PER_MM = 0.003  # what a cloudburst may add at once, with the runoff from the banks
_NEW_DATUM_DAYS = 20
_RESTLESS_DAYS = 3  # jumps so close together are one fault
STAFF_M = 0.05  # a staff is read to a centimetre or two, and the gauge is as good


class LevelCheck:
    """Its subjects are `level`, for a jump, and `staff`."""

    def __init__(self, pond: Pond, episodes: Episodes) -> None:
        self._pond, self._episodes = pond, episodes
        self._yesterday: Day | None = None
        self._last_step_hour = self._jumped = 0
        self.offset_m = 0.0
        """The sum of the jumps, which the other checks take off."""
        self._accepted_m = 0.0
        self._agreed_m: list[float] = []
        self._error_m = 0.0

    def take(self, day: Day) -> bool:
        """Whether the gauge jumped."""
        step_m = _flagged_m(day) or self._small_step_m(day)
        self._yesterday = day
        if step_m:
            self.offset_m += step_m
            moved_m = self.offset_m - self._accepted_m
            if abs(moved_m) < _LEAST_STEP_M or day.number - self._jumped > _RESTLESS_DAYS:
                self._episodes.clear("level")  # it is back, or this is news
            self._jumped = day.number
            if abs(moved_m) >= _LEAST_STEP_M:
                self._episodes.tell("level", "pond_gauge", moved_m)
        elif self._episodes.days_open("level") >= _NEW_DATUM_DAYS:
            self.accept("level")
        return bool(step_m)

    def _small_step_m(self, day: Day) -> float:
        """One too small to be flagged. Late last night counts, as its sequel is known only now."""
        last, before = self._yesterday, [None] * 24
        depths = [*before, *day.found.depths_m]
        if last and last.number == day.number - 1 and last.found.depths_m and not _flagged_m(last):
            depths[:24] = last.found.depths_m
        steps = {
            24 * day.number + hour: step_m
            for hour in range(24 - _SIDE_H, len(depths) - _SIDE_H)
            if 24 * day.number + hour > self._last_step_hour + _SIDE_H
            if (step_m := _step_m(depths[hour - _SIDE_H : hour + _SIDE_H + 1]))
            if abs(step_m) > _OVER_WAVES * day.found.waves_m
            if not self._water_could_make(step_m, day)
        }
        if not steps:
            return 0.0
        self._last_step_hour = max(steps, key=lambda hour: abs(steps[hour]))
        return steps[self._last_step_hour]

    def _water_could_make(self, step_m: float, day: Day) -> bool:
        """By a cloudburst, or by two hours of a flood that gates are passing."""
        area_m2 = self._pond.basin.area_m2(max(day.found.deepest_m or 0, 0.1))
        flow_m3s = max(filter(None, day.found.flows_m3s), default=0.0)
        by_rain = 0 < step_m < _RISE_M_PER_MM * (day.rain_mm or 0)
        return by_rain or abs(step_m) < flow_m3s * 7200 / area_m2

    def sight(self, error_m: float, missing_m: float) -> float | None:
        """How far the gauge has crept from the staff; None if there is nothing to go by.

        The two may have different zeros, so the first reading only sets the usual difference,
        unless that is just the depth of water that has gone missing.
        """
        error_m -= self.offset_m
        if not self._agreed_m:
            shares_zero = abs(error_m) < STAFF_M or STAFF_M <= -error_m < 1.5 * missing_m
            self._agreed_m = [0.0 if shares_zero and missing_m else error_m]
            if not shares_zero:
                return None
        crept_m, jumped_m = error_m - median(self._agreed_m[:5]), self.offset_m - self._accepted_m
        if abs(jumped_m) >= _LEAST_STEP_M and abs(crept_m + jumped_m) < STAFF_M / 2:
            # The staff bears the gauge out, so it was the water that jumped.
            self._agreed_m = [agreed_m - jumped_m for agreed_m in self._agreed_m]
            crept_m += jumped_m
            self.accept("level")
        self._error_m = error_m
        if abs(crept_m) >= STAFF_M:
            self._episodes.tell("staff", "pond_gauge", crept_m)
        elif abs(crept_m) < STAFF_M / 2:
            self._agreed_m.append(error_m)
            self._episodes.clear("staff")
        return crept_m

    def accept(self, subject: str) -> None:
        if subject == "level":
            self._accepted_m = self.offset_m
        else:
            self._agreed_m = [self._error_m]
        self._episodes.clear(subject)


def _flagged_m(day: Day) -> float:
    """The quality flags' jumps are measured over minutes, so waves could make a small one."""
    return day.found.step_m if abs(day.found.step_m) >= _FLAGGED_STEP_M else 0.0


def _step_m(depths: Sequence[float | None]) -> float:
    """The jump in the middle hour, if the level ran straight and slowly before and after it.

    Water cannot do that: a flood's rise has a run-up and a tail.
    """
    before, after = depths[_SIDE_H - 1], depths[_SIDE_H + 1]
    if before is None or after is None or abs(after - before) < 0.7 * _LEAST_STEP_M:
        return 0.0
    known = [(h, m) for h, m in enumerate(depths, -_SIDE_H) if h and m is not None]
    is_held = len({m for _, m in known}) <= 2  # the gauge is read less often than it is sent
    if is_held or len(known) < 2 * _SIDE_H - 1:
        return 0.0
    hours, levels = np.array(known).T
    design = np.column_stack([np.ones_like(hours), hours, hours > 0])
    fitted = np.linalg.lstsq(design, levels, rcond=None)[0]
    _, per_hour_m, step_m = fitted
    scatter_m = np.sqrt(np.sum((levels - design @ fitted) ** 2) / (len(known) - 3))
    run_up = np.diff(levels[hours < 0])
    was_rising = per_hour_m * 4 * _SIDE_H > step_m or (min(run_up) > 0 and sum(run_up) > step_m / 3)
    if step_m > 0 and was_rising:
        return 0.0
    least_m = max(_LEAST_STEP_M, _STEP_DEVIATIONS * scatter_m, _SIDE_H * abs(per_hour_m))
    return float(step_m) if abs(step_m) >= least_m else 0.0
