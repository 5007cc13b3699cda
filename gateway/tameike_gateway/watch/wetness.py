"""Has it rained lately? By the gauge, or where there is none, by the pond's rise."""

from collections import deque
from math import sqrt
from statistics import fmean, linear_regression, pstdev

from tameike.records.quality.limits import RAIN_MM_PER_H
from tameike.records.samples import Observation

_GAUGE_GONE_S = 6 * 3600
_SHOWER_S = 3 * 3600  # a keeper comes within this time of the rain
_RISE_M, _RISE_MM = 0.025, 10.0  # in twelve hours; and the rain that each such hour counts as
_LATELY_S, _SHOWER_M, _SHOWER_SDS = 1800, 0.012, 2


class Wetness:
    def __init__(self) -> None:
        self.total_mm = 0.0
        self._falls: deque[tuple[int, float]] = deque(maxlen=288)
        self._counts: dict[str, tuple[int, float]] = {}
        self._gauged = -_GAUGE_GONE_S
        self._hour, self._depths = 0, list[float]()
        self._hourly_m: deque[float] = deque(maxlen=12)
        self._levels: deque[tuple[int, float]] = deque()

    def count(self, sample: Observation) -> None:
        t, rain_mm, fallen_mm = sample.t, sample.values.rain_mm, sample.values.rain_step_mm
        if rain_mm is not None:
            then, before = self._counts.get(sample.node, (t, rain_mm))
            self._counts[sample.node] = t, rain_mm
            possible = rain_mm - before <= 1 + RAIN_MM_PER_H * (t - then) / 3600
            fallen_mm = rain_mm - before if possible else 0
        if fallen_mm is not None:
            self._gauged = t + sample.step_s
            if fallen_mm > 0:
                self._note(t, fallen_mm)

    def level(self, t: int, depth_m: float, released_m: float) -> None:
        """`released_m` is a running total of the depth that the release has taken."""
        if self.has_gauge(t):
            return
        self._levels.append((t, depth_m + released_m))
        while self._levels[0][0] < t - 2 * _SHOWER_S:
            self._levels.popleft()
        if t // 3600 != self._hour and self._depths:
            self._hourly_m.append(fmean(self._depths))
            if self._hourly_m[-1] - min(self._hourly_m) > _RISE_M:
                self._note(t, _RISE_MM)
            self._depths = []
        self._hour = t // 3600
        self._depths.append(depth_m)

    def has_gauge(self, t: int) -> bool:
        return t - self._gauged < _GAUGE_GONE_S

    def mm_since(self, start: int) -> float:
        return sum(mm for when, mm in self._falls if when >= start)

    def is_raining(self, t: int) -> bool:
        return self.mm_since(t - _SHOWER_S) > 0 if self.has_gauge(t) else self._has_risen(t)

    def _has_risen(self, t: int) -> bool:
        """Whether the level, with the release put back, has just left the line that it was on."""
        now = [(when, m) for when, m in self._levels if when > t - _LATELY_S]
        before = [(when, m) for when, m in self._levels if when <= t - 3 * _LATELY_S]
        if not now or len(before) < 6:
            return self.mm_since(t - _SHOWER_S) > 0
        slope, start_m = linear_regression(*zip(*before, strict=True))
        noise_m: float = pstdev(m - start_m - slope * when for when, m in before)
        rise_m: float = fmean(m - start_m - slope * when for when, m in now)
        return rise_m > _SHOWER_M + _SHOWER_SDS * noise_m * sqrt(1 / len(now) + 10 / len(before))

    def _note(self, t: int, mm: float) -> None:
        self._falls.append((t, mm))
        self.total_mm += mm
