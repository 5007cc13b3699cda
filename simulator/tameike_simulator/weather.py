"""Hour-by-hour weather for a simulated pond, from generated or recorded daily rain."""

import math
from collections.abc import Callable
from datetime import date, timedelta, tzinfo
from functools import cache
from random import Random

from tameike.site.days import day_of, day_start

RainByDay = Callable[[date], float]

# Round figures for the Sea of Japan coast: a wet winter, the June-July rains, September typhoons.
_WET_SHARE = (0.65, 0.6, 0.5, 0.35, 0.3, 0.35, 0.4, 0.28, 0.38, 0.35, 0.48, 0.6)
_WET_DAY_MM = (10, 9, 9, 10, 13, 14, 16, 14, 19, 14, 10, 11)
_PERSISTENCE = 0.3  # how much a wet day raises the chance of another


def generated_rain(seed: int) -> RainByDay:
    """Wet and dry days from a Markov chain, with gamma-distributed amounts."""

    @cache
    def year_of_rain(year: int) -> list[float]:
        random, amounts, wet = Random(f"rain {seed} {year}"), [], False
        for offset in range(366):
            month = (date(year, 1, 1) + timedelta(days=offset)).month - 1
            wet = random.random() < _WET_SHARE[month] * (1 - _PERSISTENCE) + _PERSISTENCE * wet
            amount = random.gammavariate(0.7, _WET_DAY_MM[month] / 0.7)
            amounts.append(math.ceil(2 * amount) / 2 if wet else 0.0)
        return amounts

    return lambda day: year_of_rain(day.year)[day.timetuple().tm_yday - 1]


class Weather:
    """Each day's rain falls as one storm, at an hour that the seed decides."""

    def __init__(self, daily_rain_mm: RainByDay, zone: tzinfo, seed: int) -> None:
        self.daily_rain_mm = daily_rain_mm
        self.zone = zone
        self._seed = seed
        self._storm = cache(self._make_storm)

    def rain_mm(self, start: int, end: int) -> float:
        """The rain between two times that are less than a day apart."""
        total = 0.0
        for day in {day_of(start, self.zone), day_of(end, self.zone)}:
            begins, ends, mm = self._storm(day)
            total += mm * max(0.0, min(end, ends) - max(start, begins)) / (ends - begins)
        return total

    def air_kpa(self, t: int) -> float:
        """Passing highs and lows, the twice-daily tide, and a dip around each storm."""
        kpa = 100.6 + 0.45 * math.sin(t / 71_000) + 0.06 * math.sin(t * 2 * math.pi / 43_200)
        for offset in (-86_400, 0, 86_400):
            begins, ends, mm = self._storm(day_of(t + offset, self.zone))
            kpa -= min(0.025 * mm, 4.0) * math.exp(-(((t - (begins + ends) / 2) / 30_000) ** 2))
        return kpa

    def _make_storm(self, day: date) -> tuple[float, float, float]:
        random, mm = Random(f"storm {self._seed} {day}"), self.daily_rain_mm(day)
        hours = min(22.0, 1 + math.sqrt(mm) * random.uniform(0.5, 1.8))
        begins = day_start(day, self.zone) + random.uniform(0, 23 - hours) * 3600
        return begins, begins + hours * 3600, mm
