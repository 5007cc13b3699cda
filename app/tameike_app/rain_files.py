"""The rain files that a user gives, and how to read them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, tzinfo
from pathlib import Path
from typing import NamedTuple
from zoneinfo import ZoneInfo

from tameike.files.rain import DailyRain, read_rain
from tameike.files.rain.reader import rain_in, rain_table
from tameike.files.rain.record import step_name
from tameike.files.tables import Hints
from tameike.language import speaking
from tameike.site.days import ONE_DAY, days_between

JAPAN = ZoneInfo("Asia/Tokyo")
"""The zone where there is no site file to give one."""


@dataclass(frozen=True)
class RainFiles:
    paths: Sequence[Path]
    station: str | None = None
    hints: Hints = field(default_factory=Hints)

    def daily(self, notes: list[str], zone: tzinfo = JAPAN) -> DailyRain:
        """Adds its remarks to `notes`."""
        record = read_rain(self.paths, zone, self.station, self.hints)
        notes += record.notes
        return record.daily()


class RainDay(NamedTuple):
    day: date
    rain_mm: float | None
    complete: bool


class RainSummary(NamedTuple):
    station: str | None
    step: str
    """In English, for programs; `step_said` is for the reader."""
    first: date | datetime
    """A day, or the end of a shorter step; so is `last`."""
    last: date | datetime
    total_mm: float
    missing: int
    incomplete_days: int
    days: list[RainDay]
    amounts: str
    """How the first file wrote them."""
    step_said: str
    notes: list[str]


def describe_rain(rain: RainFiles) -> RainSummary:
    tables = [rain_table(path, rain.hints) for path in rain.paths]
    record = rain_in(tables, JAPAN, rain.station)
    for table in tables:
        table.remark_unread()
    daily = record.daily()
    days = [
        RainDay(day, daily.recorded_mm.get(day), day in daily.complete)
        for day in days_between(daily.first, daily.last)
    ]
    first, last = daily.first, daily.last
    if record.step != ONE_DAY:
        first, last = record.first_end, record.last_end
    counts = round(record.total_mm, 6), record.missing, sum(not one.complete for one in days)
    with speaking("en"):
        step = step_name(record.step)
    said, notes = step_name(record.step), [note for table in tables for note in table.notes]
    return RainSummary(record.station, step, first, last, *counts, days, record.kind, said, notes)
