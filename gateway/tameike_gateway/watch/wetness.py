"""Has it rained lately? By the gauge, or where there is none, by the pond's rise."""

from collections import deque

from tameike.records.quality.limits import RAIN_MM_PER_H
from tameike.records.samples import Observation

_MEMORY_S = 3 * 86_400
_GAUGE_GONE_S = 6 * 3600
_RISE_M, _RISE_MM = 0.025, 10.0


class Wetness:
    def __init__(self) -> None:
        self._falls: deque[tuple[int, float]] = deque()
        self._counts: dict[str, tuple[int, float]] = {}
        self._gauged = -_GAUGE_GONE_S
        self._hour, self._depths = 0, list[float]()
        self._hourly_m: deque[float] = deque(maxlen=12)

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

    def level(self, t: int, depth_m: float) -> None:
        if self.has_gauge(t):
            return
        if t // 3600 != self._hour and self._depths:
            self._hourly_m.append(sum(self._depths) / len(self._depths))
            if self._hourly_m[-1] - min(self._hourly_m) > _RISE_M:
                self._note(t, _RISE_MM)
            self._depths = []
        self._hour = t // 3600
        self._depths.append(depth_m)

    def has_gauge(self, t: int) -> bool:
        return t - self._gauged < _GAUGE_GONE_S

    def mm_since(self, start: int) -> float:
        return sum(mm for when, mm in self._falls if when >= start)

    def _note(self, t: int, mm: float) -> None:
        self._falls.append((t, mm))
        while self._falls[0][0] < t - _MEMORY_S:
            self._falls.popleft()
