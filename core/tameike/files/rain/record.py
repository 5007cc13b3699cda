"""A rain record at its own time step, and the same cut into days."""

import math
from collections import defaultdict
from dataclasses import dataclass
from datetime import date, datetime, timedelta

from tameike.language import say, sense
from tameike.site.days import ONE_DAY


@dataclass(frozen=True)
class DailyRain:
    recorded_mm: dict[date, float]
    """What is known to have fallen, which on an incomplete day may be short."""
    complete: frozenset[date]
    first: date
    last: date
    runoff_mm: dict[date, float] | None = None
    """What a catchment model makes of it, where one takes the runoff coefficient's place."""

    def mm(self, day: date) -> float:
        return self.recorded_mm.get(day, 0.0)

    def whole_days_mm(self) -> dict[date, float]:
        return {day: self.mm(day) for day in sorted(self.complete)}


@dataclass(frozen=True)
class RainRecord:
    step: timedelta
    amounts: dict[datetime, float | None]
    """Millimetres by the local time at which each step ends, in order. None is missing."""
    station: str | None = None
    notes: tuple[str, ...] = ()
    kind: str = "step"
    """How its file wrote the amounts: one of amounts.KINDS."""

    @property
    def first_end(self) -> datetime:
        return next(iter(self.amounts))

    @property
    def last_end(self) -> datetime:
        return next(reversed(self.amounts))

    @property
    def total_mm(self) -> float:
        return math.fsum(mm for mm in self.amounts.values() if mm is not None)

    @property
    def missing(self) -> int:
        """Steps between the first and the last with no usable value, whether blank or absent."""
        steps = (self.last_end - self.first_end) // self.step + 1
        return steps - sum(mm is not None for mm in self.amounts.values())

    def day_of(self, end: datetime) -> date:
        """The step that ends at midnight belongs to the day before."""
        return (end - timedelta(seconds=1)).date()

    def daily(self) -> DailyRain:
        by_day: dict[date, list[float]] = defaultdict(list)
        for end, mm in self.amounts.items():
            if mm is not None:
                by_day[self.day_of(end)].append(mm)
        steps = ONE_DAY // self.step
        return DailyRain(
            {day: math.fsum(amounts) for day, amounts in by_day.items()},
            frozenset(day for day, amounts in by_day.items() if len(amounts) == steps),
            self.day_of(self.first_end),
            self.day_of(self.last_end),
        )


def step_name(step: timedelta) -> str:
    minutes = step / timedelta(minutes=1)
    if minutes in (60, 1440):
        return say(sense("step", "hourly") if minutes == 60 else sense("step", "daily"))
    return say("{:g}-minute", minutes) if minutes % 60 else say("{:g}-hour", minutes / 60)
