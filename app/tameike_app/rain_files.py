"""The rain files that a user gives, and how to read them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import tzinfo
from pathlib import Path
from zoneinfo import ZoneInfo

from tameike.files.rain import DailyRain, read_rain
from tameike.files.tables import Hints
from tameike_analytics.weather.sources import RainSources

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


def rain_sources(zone: tzinfo, given: RainFiles | None, notes: list[str]) -> RainSources:
    """The site file's sources, with the given files in place of its own."""
    return RainSources(zone, given.daily(notes, zone) if given else None)
