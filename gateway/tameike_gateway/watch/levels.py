"""Alerts about the pond's level: too high, too low for the siphon, or down to its limit."""

from collections import deque
from datetime import date
from math import inf

from tameike.site import Pond
from tameike.site.cadence import HOUR_S
from tameike_gateway.watch.latches import Key, Latches

_HIGH, _LOW, _SIPHON = ("high_water", ""), ("low_storage", ""), ("siphon_risk", "")
_CONFIRM_S = 600
# Shares of capacity over the limit. The middle one allows for a storage curve that is a little off.
_AT_LIMIT, _NEAR_LIMIT, _RECOVERED = 0.01, 0.04, 0.12
_LIMIT_SLACK = 0.02  # of the capacity: a stop this near the limit is the pond's own doing
_SIPHON_WARNING_M, _EBB_M = 0.3, 0.2


class LevelWatch:
    def __init__(self, pond: Pond, latches: Latches) -> None:
        self._pond, self._latches = pond, latches
        self._recent: deque[float] = deque(maxlen=5)
        self._noted = self._step_s = 0
        self.depth_m: float | None = None
        """The median of the last few trusted readings."""
        self._day, self._crest_m = date.min, pond.full_depth_m
        """Today's, where the full level changes with the season."""
        over_crest_m = min(max((pond.dam_height_m - pond.full_depth_m) / 2, 0.2), 1)
        self._high_m = pond.alerts.high_water_m or pond.full_depth_m + over_crest_m
        self._ebbed_m = max(self._high_m - _EBB_M, (self._high_m + pond.full_depth_m) / 2)
        self._at_m, self._near_m, self._recovered_m = (
            pond.depth_m(pond.lowest_storage_m3 + share * pond.capacity_m3)
            for share in (_AT_LIMIT, _NEAR_LIMIT, _RECOVERED)
        )
        lowest_m3, slack_m3 = pond.lowest_storage_m3, _LIMIT_SLACK * pond.capacity_m3
        self._limit_from_m = pond.depth_m(lowest_m3 - slack_m3) if lowest_m3 > slack_m3 else -inf
        self._limit_to_m = pond.depth_m(lowest_m3 + slack_m3)
        self._siphon_m = pond.siphon_limit_m

    @property
    def is_near_limit(self) -> bool:
        limit_m = self._recovered_m if _LOW in self._latches.active else self._near_m
        return self.depth_m is not None and self.depth_m <= limit_m

    @property
    def is_at_limit(self) -> bool:
        """Where the site file says that the release ends. Water that runs on has another limit."""
        return self.depth_m is not None and self._limit_from_m <= self.depth_m <= self._limit_to_m

    def is_within(self, metres_under_crest: float) -> bool:
        return (self.depth_m or 0) >= self._crest_m - metres_under_crest

    def is_lost(self, t: int) -> bool:
        """The pond had a level, and has had none for hours."""
        return self.depth_m is not None and t - self._noted > max(6 * 3600, 3 * self._step_s)

    def turn_to(self, day: date) -> None:
        if day != self._day:
            self._day, self._crest_m = day, self._pond.full_depth_m_on(day)

    def note(self, t: int, depth_m: float, step_s: int) -> None:
        self._noted, self._step_s = t, step_s
        if step_s >= HOUR_S:  # the median would be hours behind
            self._recent.clear()
        self._recent.append(depth_m)
        self.depth_m = sorted(self._recent)[len(self._recent) // 2]

    def check(self, t: int, in_season: bool, held_back: bool) -> None:
        """`held_back` says that a release is due and is not happening."""
        depth_m, pond = self.depth_m or 0.0, self._pond
        if depth_m >= self._high_m:
            self._ring(_HIGH, t, depth_m, self._high_m)
        elif depth_m < self._ebbed_m:
            self._latches.good(_HIGH, t)
        else:
            self._latches.neither(_HIGH)

        if in_season and depth_m <= (self._near_m if held_back else self._at_m):
            volumes_m3 = pond.storage_m3(depth_m), pond.lowest_storage_m3
            self._ring(_LOW, t, *(100 * m3 / pond.capacity_m3 for m3 in volumes_m3))
        elif depth_m > self._recovered_m or not in_season:
            self._latches.good(_LOW, t)
        else:
            self._latches.neither(_LOW)

        if not self._siphon_m:
            return
        if (
            not in_season
            or _LOW in self._latches.active
            or depth_m > self._siphon_m + _SIPHON_WARNING_M + _EBB_M
        ):
            self._latches.good(_SIPHON, t, 0 if _LOW in self._latches.active else 1800)
        elif depth_m < self._siphon_m + _SIPHON_WARNING_M:
            self._ring(_SIPHON, t, depth_m, self._siphon_m)

    def _ring(self, key: Key, t: int, seen: float, expected: float) -> None:
        self._latches.bad(key, t, _CONFIRM_S, seen=seen, expected=expected)
