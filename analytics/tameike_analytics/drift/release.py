"""The release check: is the flow, while it runs, far from what this keeper usually sets?

His hours and his days off are his own affair, so the day's volume plays no part.
"""

import math
from datetime import date
from statistics import median
from typing import NamedTuple

from tameike.site import Pond
from tameike_analytics.drift.episodes import Episodes
from tameike_analytics.drift.evidence import Day

_FEWEST_HOURS, _LEARNING_DAYS, _RECENT_DAYS, _MEMORY_DAYS = 3, 6, 7, 40
_RUNNING = 0.15  # of the peak flow
# In logarithms: from his recent usual, and beyond all but the tenth of his days that went furthest.
_SHIFT, _BEYOND_HABIT = math.log(1.6), 0.2
_WIDEST_HABIT = math.log(2.2)  # a flow that ranges further has no usual
_LOW_DAYS, _HIGH_DAYS, _NEW_HABIT_DAYS = 2, 6, 20


class Setting(NamedTuple):
    """The logarithm of the flow in a day's last hours of release."""

    number: int
    flow: float
    fell: bool
    """Whether it dropped while the water ran."""


class ReleaseCheck:
    """Its subject is `release`."""

    def __init__(self, pond: Pond, episodes: Episodes) -> None:
        self._pond, self._episodes = pond, episodes
        self._usual: list[float] = []
        self._odd: list[Setting] = []
        self._has_meter = False

    def take(self, day: Day, flow_scale: float, doubt: float) -> None:
        """`doubt` is how far the meter disputes the flow. The likelier of the two is believed."""
        if self._is_the_keepers(day) and (setting := self._setting(day, flow_scale)):
            last = self._odd[-1].flow if self._odd else self._recent() if self._usual else 0.0
            flow = min(setting.flow, setting.flow + doubt, key=lambda one: abs(one - last))
            self._sort(setting._replace(flow=flow))
        if self._has_worsened():
            worse = self._odd[-_LOW_DAYS:]
            self._odd = self._odd[:-_LOW_DAYS]
            self.accept()
            self._odd = worse
        if len(self._odd) >= _NEW_HABIT_DAYS or self._episodes.days_open("release") > 45:
            self.accept()
        elif self._has_lasted(day.number):
            share = math.exp(median(one.flow for one in self._odd) - self._recent())
            lost_kwh = max(day.found.energy_kwh * (1 / share - 1), 0)
            self._episodes.tell("release", "operation", 100 * share, lost_kwh)

    def accept(self) -> None:
        self._usual, self._odd = [one.flow for one in self._odd], []
        self._episodes.clear("release")

    def _is_the_keepers(self, day: Day) -> bool:
        """Not the plan's, nor puddling, nor the last of the water, nor a river's."""
        pond, found, today = self._pond, day.found, date.fromordinal(day.number)
        at_crest = pond.control.spill and (found.deepest_m or 0) >= pond.full_depth_m
        ordinary = pond.intake.irrigates_on(today) and not pond.intake.puddling_mm_on(today)
        stored_m3 = found.end_m3 or pond.storage_m3(found.deepest_m or 0)
        in_water = stored_m3 > pond.lowest_storage_m3 + 0.05 * pond.capacity_m3
        passes_river = (found.inflow_m3 or 0) > 0.5 * (found.release_m3 or math.inf)
        by_plan = at_crest or pond.control.mode == "automatic"
        return ordinary and in_water and not by_plan and not passes_river

    def _setting(self, day: Day, flow_scale: float) -> Setting | None:
        found, least_m3s = day.found, _RUNNING * self._pond.peak_flow_m3s
        self._has_meter |= bool(found.hours)  # then it says when the water really runs
        flows = [math.exp(one.flow) for one in found.hours] if self._has_meter else found.flows_m3s
        running = [math.log(flow * flow_scale) for flow in flows if flow and flow > least_m3s]
        if len(running) < _FEWEST_HOURS:
            return None
        last = median(running[-_FEWEST_HOURS:])
        return Setting(day.number, last, median(running[:_FEWEST_HOURS]) - last > _SHIFT)

    def _recent(self) -> float:
        return median(self._usual[-_RECENT_DAYS:])

    def _sort(self, setting: Setting) -> None:
        side = self._side(setting.flow)
        if self._odd and side != self._side(self._odd[0].flow):
            was = self._odd[0].flow - self._recent()
            if (setting.flow - self._recent()) / was > 0.55:  # still nearer to the odd flow
                self._odd.append(setting)
                return
            if "release" not in self._episodes.open:  # so it was one of his ways
                self._usual += [one.flow for one in self._odd]
            self._odd = []
            self._episodes.clear("release")
        if side:
            self._odd.append(setting)
        else:
            self._usual = [*self._usual[-_MEMORY_DAYS:], setting.flow]

    def _side(self, flow: float) -> int:
        """-1 for oddly low, 1 for oddly high, and else 0."""
        if len(self._usual) < _LEARNING_DAYS:
            return 0
        ordered, tenth = sorted(self._usual), len(self._usual) // 10
        if ordered[-1 - tenth] - ordered[tenth] > _WIDEST_HABIT:
            return 0
        low = min(self._recent() - _SHIFT, ordered[tenth] - _BEYOND_HABIT)
        high = max(self._recent() + _SHIFT, ordered[-1 - tenth] + _BEYOND_HABIT)
        return (flow > high) - (flow < low)

    def _has_worsened(self) -> bool:
        flows = [one.flow for one in self._odd]
        earlier, last = flows[:-_LOW_DAYS], flows[-_LOW_DAYS:]
        return len(earlier) >= _LOW_DAYS and max(last) < median(earlier) - _SHIFT

    def _has_lasted(self, today: int) -> bool:
        """A low flow starves the paddies, so it is told sooner."""
        if not self._odd:
            return False
        first = self._odd[0]
        if first.flow > self._recent():
            return len(self._odd) >= _HIGH_DAYS
        return len(self._odd) >= _LOW_DAYS or (first.fell and today > first.number)
