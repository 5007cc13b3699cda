"""A pond's sources of rain, taken in the order that its site file gives."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date, tzinfo
from pathlib import Path

from tameike.files.rain import DailyRain, read_rain
from tameike.language import mark, say
from tameike.language.errors import InputError
from tameike.net.download import FetchError
from tameike.records.day import COMPLETE, Day
from tameike.site import Pond
from tameike.site.days import ONE_DAY, day_start
from tameike.store import Database, weather
from tameike_analytics.weather import amedas, open_meteo

_RETRY_S = 1800


@dataclass
class RainSources:
    zone: tzinfo
    override: DailyRain | None = None
    """Takes the place of every pond's files."""
    timeout_s: float = 10
    _records: dict[tuple[tuple[Path, ...], str | None], DailyRain] = field(default_factory=dict)
    _paused: dict[str, range] = field(default_factory=dict)

    def record(self, pond: Pond) -> DailyRain | None:
        """The pond's files, read once."""
        key = files, station = pond.weather.files, pond.weather.station
        if self.override is not None or not files:
            return self.override
        if key not in self._records:
            self._records[key] = _read(files, self.zone, station)
        return self._records[key]

    def best(self, db: Database, pond: Pond, row: Day) -> tuple[float | None, str | None]:
        """A day's rain and source: the first with the whole day, else the gauge's part of it."""
        for source in pond.weather.sources:
            if (mm := self._whole_day_mm(db, pond, row, source)) is not None:
                return mm, source
        if "gauge" in pond.weather.sources and row.gauge_rain_mm is not None:
            return row.gauge_rain_mm, "gauge"
        return None, None

    def others_mm(self, db: Database, pond: Pond, row: Day, today: date) -> list[float]:
        """What the sources other than the row's own say of its day, forecasts included."""
        others = [source for source in pond.weather.sources if source != row.rain_source]
        found = [self._whole_day_mm(db, pond, row, source) for source in others]
        found += [row.gauge_rain_mm] * ("gauge" in others)  # even of a part of the day
        if row.day == today and "open_meteo" in others:
            found += self.forecast_mm(db, pond, today)[:1]
        return [mm for mm in found if mm is not None]

    def _whole_day_mm(self, db: Database, pond: Pond, row: Day, source: str) -> float | None:
        if source == "gauge":
            return row.gauge_rain_mm if row.gauge_coverage >= COMPLETE else None
        if source == "files":
            record = self.record(pond)
            return record.mm(row.day) if record and row.day in record.complete else None
        start, end = day_start(row.day, self.zone), day_start(row.day + ONE_DAY, self.zone)
        return weather.rain_mm(db, _place(pond, source), start, end)

    def forecast_mm(self, db: Database, pond: Pond, issued: date) -> list[float]:
        if "open_meteo" not in pond.weather.sources:
            return []
        return open_meteo.forecast_mm(db, pond, self.zone, issued)

    def fetch(self, db: Database, pond: Pond, now: int) -> list[str]:
        """Bring the remote sources up to date. Returns what went wrong, which never stops more."""
        fetchers: dict[str, Callable[[], None]] = {
            "amedas": lambda: amedas.fetch(db, pond.weather, now, self.timeout_s),
            "open_meteo": lambda: open_meteo.fetch(db, pond, self.zone, now, self.timeout_s),
        }
        problems = []
        for source in (name for name in pond.weather.sources if name in fetchers):
            place = _place(pond, source)
            if any(now in self._paused.get(key, ()) for key in (source, place)):
                continue
            try:
                fetchers[source]()
            except FetchError as error:
                # One station's absence is its own; anything else is the whole service's.
                key = place if error.status in (400, 404) else source
                self._paused[key] = range(now, now + max(_RETRY_S, error.wait_s))
                problems.append(say("Could not fetch {}: {}.", place, error))
        return problems


def _place(pond: Pond, source: str) -> str:
    return amedas.place(pond.weather) if source == "amedas" else open_meteo.place(pond)


def _read(files: tuple[Path, ...], zone: tzinfo, station: str | None) -> DailyRain:
    try:
        return read_rain(files, zone, station).daily()
    except InputError as error:
        if " --" not in str(error):
            raise
        cause = mark(
            "{}. A site file's rain files take no options, so settle it in the file, with a "
            "heading such as rain_step_mm or cumulative_rain_mm and dates such as 2025-06-14. "
            "The station has the key weather.station"
        )
        raise InputError(say(cause, str(error))) from None
