"""Has it rained lately? By the pond's gauge; with none, by its rise and a far gauge's days."""

from collections import deque
from collections.abc import Mapping
from datetime import date
from math import sqrt
from statistics import fmean, linear_regression

from tameike.records.quality.limits import RAIN_MM_PER_H
from tameike.records.samples import Observation
from tameike.site.cadence import DAY_S, HOUR_S
from tameike.site.days import ONE_DAY

_GAUGE_GONE_S, _FAR_GAUGE_GONE_S = 6 * HOUR_S, 36 * HOUR_S
_SHOWER_S = 3 * HOUR_S  # a keeper comes within this time of the rain
_RISE_M, _RISE_MM = 0.025, 10.0  # in twelve hours; and the rain that each such hour counts as
_LATELY_S = 2700
_LINE_FROM_S, _LINE_TO_S = 6 * HOUR_S, 5400  # ago: where the level ran before a shower
_FEWEST_ON_LINE = 6  # readings
_SHOWER_SDS = 2.7  # over that line
_SHOWER_M = 0.006  # at the least, since the sun's warmth moves even a quiet gauge


class Wetness:
    def __init__(self) -> None:
        self.total_mm = 0.0
        self._falls: deque[tuple[int, float]] = deque(maxlen=288)
        self._counts: dict[str, tuple[int, float]] = {}
        self._gauged, self._far_gauged = -_GAUGE_GONE_S, -_FAR_GAUGE_GONE_S
        self._far_day = date.min
        """The day on which the far gauge's yesterday was last counted."""
        self._hour, self._depths = 0, list[float]()
        self._hourly_m: deque[float] = deque(maxlen=12)
        self._levels: deque[tuple[int, float]] = deque()

    def count(self, sample: Observation) -> None:
        t, rain_mm, fallen_mm = sample.t, sample.values.rain_mm, sample.values.rain_step_mm
        if rain_mm is not None:
            then, before = self._counts.get(sample.node, (t, rain_mm))
            self._counts[sample.node] = t, rain_mm
            possible = rain_mm - before <= 1 + RAIN_MM_PER_H * (t - then) / HOUR_S
            fallen_mm = rain_mm - before if possible else 0
        if fallen_mm is not None:
            self._gauged = t + sample.step_s
            if fallen_mm > 0:
                self._note(t, fallen_mm)

    def count_far(self, t: int, today: date, days_mm: Mapping[date, float]) -> None:
        """Yesterday's rain, once it is known. Today's is not, though a file may hold it."""
        if today == self._far_day or (mm := days_mm.get(today - ONE_DAY)) is None:
            return
        self._far_day = today
        if not self.has_gauge(t):
            self._far_gauged = t
            if mm > 0:
                self._note(t, mm)

    def level(self, t: int, depth_m: float, released_m: float) -> None:
        """`released_m` is a running total of the depth that the release has taken."""
        if self.has_gauge(t):
            return
        self._levels.append((t, depth_m + released_m))
        while self._levels[0][0] < t - DAY_S - _LINE_FROM_S:  # a stop is looked back on next day
            self._levels.popleft()
        if t // HOUR_S != self._hour and self._depths:
            self._hourly_m.append(fmean(self._depths))
            if self._hourly_m[-1] - min(self._hourly_m) > _RISE_M and not self._has_far_gauge(t):
                self._note(t, _RISE_MM)
            self._depths = []
        self._hour = t // HOUR_S
        self._depths.append(depth_m)

    def has_gauge(self, t: int) -> bool:
        return t - self._gauged < _GAUGE_GONE_S

    def _has_far_gauge(self, t: int) -> bool:
        return t - self._far_gauged < _FAR_GAUGE_GONE_S

    def mm_since(self, start: int) -> float:
        return sum(mm for when, mm in self._falls if when >= start)

    def is_raining(self, t: int) -> bool:
        """Or was, at an earlier time."""
        has_risen = None if self.has_gauge(t) else self._has_risen(t)
        if has_risen is None:
            return any(t - _SHOWER_S <= when <= t for when, _ in self._falls)
        return has_risen

    def _has_risen(self, t: int) -> bool | None:
        """Whether the level, with the release put back, had just left the line that it was on."""
        levels = [(when - t, m) for when, m in self._levels if -_LINE_FROM_S <= when - t <= 0]
        now = [(when, m) for when, m in levels if when > -_LATELY_S]
        line = [(when, m) for when, m in levels if when <= -_LINE_TO_S]
        if not now or len(line) < _FEWEST_ON_LINE:
            return None
        times, depths_m = zip(*line, strict=True)
        slope, start_m = linear_regression(times, depths_m)
        variance = sum((m - start_m - slope * when) ** 2 for when, m in line) / (len(line) - 2)
        middle = fmean(times)
        beyond = fmean(when for when, _ in now) - middle
        # The variance of a mean of new readings about a fitted line, as a share of one reading's.
        share = 1 / len(now) + 1 / len(line) + beyond**2 / sum((one - middle) ** 2 for one in times)
        rise_m: float = fmean(m - start_m - slope * when for when, m in now)
        return rise_m > max(_SHOWER_M, _SHOWER_SDS * sqrt(variance * share))

    def _note(self, t: int, mm: float) -> None:
        self._falls.append((t, mm))
        self.total_mm += mm
