"""The power check: has measured over expected power left this turbine's own curve?

learning → steady → odd (for some days) → a named shift, which is then part of the curve, so that
a later one stands out as the first did. All ratios and flows are in logarithms.
"""

import math
from dataclasses import dataclass
from itertools import count
from statistics import fmean, median

import numpy as np

from tameike.site import Pond
from tameike_analytics.drift import blame
from tameike_analytics.drift.blame import Clues
from tameike_analytics.drift.channel import ChannelCheck
from tameike_analytics.drift.episodes import Episodes
from tameike_analytics.drift.evidence import Day, Hour
from tameike_analytics.drift.tracking import Belief, Vector, prior
from tameike_analytics.drift.water import Shortfall

_FEWEST_HOURS, _LEARNING_DAYS, _MEMORY_DAYS = 3, 4, 120
_ODD, _ODD_DEVIATIONS = 0.045, 2.5
_SHIFT, _FLOW_ERROR = 0.075, 0.12  # less is not worth telling
_LEAST_RESPONSE = 0.35
# The curve: its height, its slope and bend with the flow (part load), and its bend with the head.
_PRIOR = prior(np.array([0, 0, -0.15, -0.05]), np.array([1, 0.12, 0.15, 0.15]))
_DAILY_SD, _DAY_SD = np.array([0.008, 0.004, 0.004, 0.004]), 0.012
_HEIGHT, _SHAPE = np.array([1.0, 0, 0, 0]), np.array([0, 0.7, 0.7, 0])
# Weeds raise a channel's level, so that its gauge overstates the flow more each day.
_WEEDS_A_DAY, _MOST_WEEDS = 0.004, 0.25


@dataclass
class Shift:
    subject: str
    size: float
    height_before: float
    clues: Clues
    cause: str = "unknown"


class PowerCheck:
    """Its subjects are `power`, and `power 2` and so on while that is open."""

    def __init__(self, pond: Pond, episodes: Episodes, channel: ChannelCheck) -> None:
        self._pond, self._episodes, self._channel = pond, episodes, channel
        self._curve: Belief = _PRIOR
        self._well: list[Day] = []
        self._odd: list[tuple[Day, float]] = []
        """Each with how far it was off the curve."""
        self._shifts: list[Shift] = []
        self._heights: list[tuple[int, float]] = []
        """By day, with the named shifts taken out."""
        self._shifted = self._of_turbine = 0.0
        self._origin: tuple[float, float] | None = None
        self._scatter = _DAY_SD

    @property
    def has_meter(self) -> bool:
        return bool(self._well)

    @property
    def doubt(self) -> float:
        """How far power and flow disagree for no known cause yet."""
        return self._odd[-1][1] if self._odd else 0.0

    @property
    def asks(self) -> bool:
        return any(shift.cause == "unknown" for shift in self._shifts)

    @property
    def flow_scale(self) -> float:
        """What mends the channel gauge's flow, going by the meter."""
        if not self._heights:
            return 1.0
        return math.exp(self._height - self._of_turbine - self._heights[0][1])

    @property
    def flow_shift(self) -> float:
        """The sum of the shifts that were not the turbine's."""
        return round(self._shifted - self._of_turbine, 9)

    @property
    def _height(self) -> float:
        return float(self._curve.mean[0])

    def take(self, day: Day, offset_m: float, shortfalls: list[Shortfall]) -> None:
        """`shortfalls` are the water balance's, on the days in doubt."""
        if len(day.found.hours) >= _FEWEST_HOURS and not self._in_flood(day):
            self._sort(self._mended(day, offset_m))
        if self._odd:
            self._name(day, shortfalls)
        self.reconsider()

    def reconsider(self) -> None:
        for shift in list(self._shifts):
            self._follow(shift)

    def accept(self, subject: str) -> None:
        self._shifts = [shift for shift in self._shifts if shift.subject != subject]
        self._episodes.clear(subject)

    def _in_flood(self, day: Day) -> bool:
        """A spill raises the tailwater, which takes head from the turbine."""
        others = [one.found.other_release_m3 or 0 for one in self._well[-14:]]
        extra_m3 = (day.found.other_release_m3 or 0) - 2 * median(others or [0])
        return extra_m3 > 0.1 * (day.found.release_m3 or math.inf)

    def _head_m(self, day: Day) -> float:
        depth_m = day.found.end_depth_m or day.found.deepest_m or self._pond.full_depth_m
        return max(depth_m + self._pond.bed_above_turbine_m, 0.1)

    def _mended(self, day: Day, offset_m: float) -> Day:
        """Without the false head of a pond gauge that has jumped."""
        if not offset_m:
            return day
        by = -math.log(max(1 - offset_m / self._head_m(day), 0.1))
        hours = [hour._replace(ratio=hour.ratio + by) for hour in day.found.hours]
        return day._replace(found=day.found._replace(hours=hours))

    def _features(self, day: Day, hours: list[Hour]) -> Vector:
        flow, head = median(hour.flow for hour in hours), math.log(self._head_m(day))
        self._origin = self._origin or (flow, head)
        load, drop = flow - self._origin[0], head - self._origin[1]
        return np.array([1, load, load**2, drop**2])

    def _sort(self, day: Day) -> None:
        """By its last hours, so that a fault counts from the day that it began."""
        hours = day.found.hours[-_FEWEST_HOURS:]
        features, ratio = self._features(day, hours), median(hour.ratio for hour in hours)
        curve = self._curve.moved(0, _DAILY_SD * math.sqrt(self._days_since(day)))
        expected, doubt = curve.predict(features)
        off, sd = ratio - expected, math.sqrt(doubt + self._scatter**2)
        limit = max(_ODD, _ODD_DEVIATIONS * sd)
        first = self._odd[0][1] if self._odd else 0.0
        if abs(off) > limit and blame.power_fell_alone(day):
            self._odd = [(day, off)]
        elif off * first > 0 and abs(off) > min(self._lasting_share() * abs(first), limit):
            self._odd.append((day, off))
        elif len(self._well) >= _LEARNING_DAYS and abs(off) > limit:
            self._odd = [(day, off)]
        else:
            self._odd = []
            self._curve = curve.seen(features, ratio, self._scatter**2)
            self._well = [*self._well[-_MEMORY_DAYS:], day]
            if len(self._well) >= _LEARNING_DAYS:
                self._scatter = max(_DAY_SD, math.sqrt(0.95 * self._scatter**2 + 0.05 * off**2))
                self._heights.append((day.number, self._height - self._shifted))
                self._check_creep(day)

    def _lasting_share(self) -> float:
        """Of the first odd day's change, to show that it lasts. Less will do after a plain fall."""
        return 0.3 if blame.power_fell_alone(self._odd[0][0]) else 0.6

    def _days_since(self, day: Day) -> int:
        return min(day.number - self._well[-1].number, 5) if self._well else 1

    def _check_creep(self, day: Day) -> None:
        """A loss too slow to make any day odd, yet faster or greater than weeds explain."""
        most = _MOST_WEEDS if day.found.running_level_m is not None else 1.5 * _SHIFT
        now = self._heights[-1][1]
        for number, height in self._heights[-_MEMORY_DAYS:]:
            if height - now > min(_SHIFT + _WEEDS_A_DAY * (day.number - number), most):
                clues = self._clues(now - height, [day], day, [])._replace(well=[])
                self._heights[1:] = [(day.number, height)]
                self._open(clues, "unknown", self._height - clues.shift)
                return

    def _name(self, today: Day, shortfalls: list[Shortfall]) -> None:
        odd = [day for day, _ in self._odd]
        size = median(off for _, off in self._odd)
        clues = self._clues(size, odd, today, shortfalls)
        is_told = self._channel.changed >= odd[0].number - 1
        if (cause := "channel_gauge" if is_told else blame.cause(clues)) is None:
            return
        before = self._height
        # A gauge's slip tells more on a small flow than on a great one, so it bends the curve.
        bent = abs(size) * _SHAPE * (cause != "turbine")
        self._curve = self._curve.moved(size * _HEIGHT, 0.02 * _HEIGHT + bent)
        self._well, self._odd = [*self._well, *odd], []
        if is_told:
            self._shifted += size
        elif undone := self._undone_by(clues):
            self._shifted += size
            self._of_turbine += size * (undone.cause == "turbine")
            self.accept(undone.subject)
        elif _matters(clues, cause) and not self._is_mowing(clues):
            self._open(clues, cause, before)

    def _clues(self, size: float, odd: list[Day], today: Day, shortfalls: list[Shortfall]) -> Clues:
        flow_error, began = -size / self._response(odd[-1]), odd[0].number
        held = self._channel.zero_held > began, self._channel.staff_held > began
        return Clues(size, flow_error, self._well[-14:], odd, today.number, shortfalls, *held)

    def _response(self, day: Day) -> float:
        """Per cent of power for a per cent of flow: under 1, as the pipe's loss grows too."""
        loss_m = self._pond.output(None, math.exp(day.found.flow))[0]
        return max(1 - 2 * loss_m / max(self._head_m(day) - loss_m, 0.1), _LEAST_RESPONSE)

    def _undone_by(self, clues: Clues) -> Shift | None:
        undone = (
            shift
            for shift in reversed(self._shifts)
            if 0.6 < -clues.shift / shift.size < 1.6
            if shift.cause != "turbine" or not blame.gauge_moved(clues)
        )
        return next(undone, None)

    def _is_mowing(self, clues: Clues) -> bool:
        """A gain that only wins back what had crept away, or what an accepted loss took."""
        if clues.shift < 0:
            return False
        if self._of_turbine < 0 and not blame.gauge_moved(clues):
            regained = min(clues.shift, -self._of_turbine)
            self._of_turbine, self._shifted = self._of_turbine + regained, self._shifted + regained
        best = max(height for _, height in self._heights)
        return self._height - self._shifted < best + _SHIFT

    def _open(self, clues: Clues, cause: str, height_before: float) -> None:
        subjects = (f"power {n}" if n > 1 else "power" for n in count(1))
        subject = next(one for one in subjects if one not in self._episodes.open)
        self._shifts.append(Shift(subject, clues.shift, height_before, clues))
        self._shifted += clues.shift
        self._tell(self._shifts[-1], cause)

    def _follow(self, shift: Shift) -> None:
        """It may fade away by itself, and the channel check may settle an unknown cause."""
        began = shift.clues.odd[0].number
        if (self._height - shift.height_before) / shift.size < 0.3 and len(self._shifts) == 1:
            self._shifted -= shift.size
            self._of_turbine -= shift.size * (shift.cause == "turbine")
            self.accept(shift.subject)
        elif shift.cause == "unknown" and self._channel.changed >= began:
            self.accept(shift.subject)
        elif shift.cause == "unknown" and self._channel.staff_held > began:
            shift.clues = shift.clues._replace(staff_held=True)
            # Weeds raise the staff's reading too, so a slow creep stays unknown.
            self._tell(shift, "turbine" if shift.clues.well else "unknown")

    def _tell(self, shift: Shift, cause: str) -> None:
        share, lost_kwh = math.exp(shift.size), None
        if cause == "turbine":
            self._of_turbine += shift.size
            lost_kwh = fmean(day.found.energy_kwh for day in shift.clues.odd) * (1 / share - 1)
        shift.cause = cause
        seen = 100 * math.exp(shift.clues.flow_error) if cause == "channel_gauge" else 100 * share
        asks = cause == "unknown" and not shift.clues.staff_held
        asks &= shift.clues.odd[-1].found.running_level_m is not None  # a flow meter has no staff
        self._episodes.tell(shift.subject, cause, seen, lost_kwh, asks=asks)


def _matters(clues: Clues, cause: str) -> bool:
    is_gauge = cause == "channel_gauge" and abs(clues.flow_error) >= _FLOW_ERROR
    return is_gauge or abs(clues.shift) >= _SHIFT
