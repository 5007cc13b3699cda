"""A pond's energy as a counter that Home Assistant's energy dashboard can trust.

The dashboard books each rise to the hour in which it hears of it, and takes a fall for a new meter,
whose whole count it then books again. Our daily totals already pass over a meter's resets, but they
fall when a value is flagged, and leap when late data comes. So the counter follows their sum
upwards only, and no faster than the turbine could generate.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date, timedelta

_OPEN = timedelta(days=31)  # older days' changes are history, such as an import, and do not count
_HEADROOM = 1.5  # over what the turbine is seen to make, or the counter would never catch up


@dataclass(frozen=True)
class Counter:
    first_day: date
    """The first whose energy may still change the counter."""
    shown_kwh: float = 0
    base_kwh: float = 0
    days_kwh: Mapping[date, float] = field(default_factory=dict)

    @property
    def owed_kwh(self) -> float:
        """Made, and not yet shown. Below 0 once a day's total has been corrected downwards."""
        return self.base_kwh + sum(self.days_kwh.values()) - self.shown_kwh

    def with_days(self, fresh: Mapping[date, float], today: date) -> "Counter":
        first_day = max(self.first_day, today - _OPEN)
        days = {**self.days_kwh, **fresh}
        closed_kwh = sum(kwh for day, kwh in days.items() if day < first_day)
        still_open = {day: kwh for day, kwh in days.items() if day >= first_day}
        return Counter(first_day, self.shown_kwh, self.base_kwh + closed_kwh, still_open)

    def advanced(self, seconds: float, rated_w: float, power_w: float) -> "Counter":
        """The site file, from which `rated_w` comes, may understate the turbine."""
        best_day_w = max(self.days_kwh.values(), default=0) * 1000 / 24
        most_kwh = max(rated_w, _HEADROOM * power_w, _HEADROOM * best_day_w) * seconds / 3.6e6
        rise_kwh = round(max(0, min(self.owed_kwh, most_kwh)), 6)
        return replace(self, shown_kwh=self.shown_kwh + rise_kwh)
