"""The channel check: does the channel gauge still read its zero, and agree with its staff?

It needs no meter, and works where the pipe's loss leaves the power deaf to the flow.
"""

from statistics import median

from tameike.site import Pond
from tameike_analytics.drift.episodes import Episodes
from tameike_analytics.drift.evidence import Day

_SLIP_M = 0.015  # the sun moves a dry gauge's reading by less, and a staff is read closer
_LEARNING_DAYS, _MEMORY_DAYS, _SLIP_DAYS = 2, 7, 2
_RAIN_MM = 10  # after more, the channel may carry a field's runoff with the gate shut


class ChannelCheck:
    """Its subject is `channel`."""

    def __init__(self, pond: Pond, episodes: Episodes) -> None:
        self._pond, self._episodes = pond, episodes
        self._zeros_m: list[float] = []
        self._odd_m: list[float] = []
        self._staff_m: list[float] = []
        self._running_m: float | None = None
        self._slip_m, self._today = 0.0, 0
        self.changed = 0
        """The last day on which it was seen to slip, or to be put back."""
        self.zero_held = self.staff_held = 0
        """The last day on which each was seen to be right."""

    def take(self, day: Day, *, power_is_odd: bool) -> None:
        self._today = day.number
        self._running_m = day.found.running_level_m or self._running_m
        if (zero_m := day.found.dry_level_m) is None:
            return
        known = self._zeros_m[-_MEMORY_DAYS:]
        usual_m = median(known or [zero_m])
        scatter_m = median(abs(one - usual_m) for one in known or [usual_m])
        if len(known) < _LEARNING_DAYS or abs(zero_m - usual_m) < max(_SLIP_M, 6 * scatter_m):
            if self._odd_m:
                self._settle(0.0)
            self._zeros_m, self._odd_m, self.zero_held = [*known, zero_m], [], day.number
        elif power_is_odd or (day.rain_mm or 0) < _RAIN_MM:
            alike = [one for one in self._odd_m[-_MEMORY_DAYS:] if abs(one - zero_m) < _SLIP_M / 3]
            self._odd_m = [*alike, zero_m]
            if power_is_odd or len(self._odd_m) >= _SLIP_DAYS:
                self._settle(zero_m - usual_m)

    def sight(self, number: int, error_m: float, *, asked: bool) -> None:
        """Unasked, the first reading only sets the usual difference between gauge and staff."""
        self._today = number
        slip_m = error_m - median(self._staff_m[:5] or [0.0 if asked else error_m])
        if abs(slip_m) >= _SLIP_M:
            self._settle(slip_m)
        elif not self._odd_m:
            self._staff_m.append(error_m)
            self.staff_held = number
            self._settle(0.0)

    def accept(self) -> None:
        self._zeros_m, self._odd_m = self._odd_m or self._zeros_m, []
        self._staff_m, self._slip_m = [], 0.0
        self._episodes.clear("channel")

    def _settle(self, slip_m: float) -> None:
        if abs(slip_m - self._slip_m) >= _SLIP_M:  # it is back, or this is news
            self._episodes.clear("channel")
            self._slip_m, self.changed = slip_m, self._today
        rating = self._pond.ratings.at(self._episodes.now)
        if slip_m and rating and self._running_m is not None:
            shown, real = (rating.curve.flow_m3s(self._running_m - m) for m in (0, slip_m))
            self._episodes.tell(
                "channel", "channel_gauge", 100 * shown / max(real, shown / 10, 1e-6)
            )
