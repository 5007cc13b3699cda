"""Rain sources for a service that runs for years, while its files change, break and come back."""

from dataclasses import dataclass, field
from pathlib import Path

from tameike.files.rain import DailyRain
from tameike.files.stamps import Stamp, stamp
from tameike.language.errors import InputError
from tameike.site import Pond, Site
from tameike_analytics.weather.sources import RainSources

_Files = tuple[tuple[Path, ...], str | None]


@dataclass
class WatchedRain(RainSources):
    """Files that cannot be read leave the last record that could, or none."""

    problems: dict[str, str] = field(default_factory=dict)
    """By the name of a pond's first file."""
    _stamps: dict[_Files, list[Stamp]] = field(default_factory=dict)
    _good: dict[_Files, DailyRain | None] = field(default_factory=dict)

    def record(self, pond: Pond) -> DailyRain | None:
        return self._good.get(_files(pond))

    def lacks_record(self, pond: Pond) -> bool:
        return bool(pond.weather.files) and self.record(pond) is None

    def refresh(self, site: Site) -> bool:
        """True if a record has been read anew."""
        has_news = False
        for key, pond in {_files(one): one for one in site.ponds.values()}.items():
            stamps = list(map(stamp, pond.weather.files))
            if stamps and stamps != self._stamps.get(key):
                self._stamps[key], name = stamps, f"{key[0][0].name} {key[1] or ''}".strip()
                try:
                    self._good[key], has_news = RainSources(self.zone).record(pond), True
                    self.problems.pop(name, None)
                except InputError as error:
                    self.problems[name] = str(error)
        return has_news


def _files(pond: Pond) -> _Files:
    return pond.weather.files, pond.weather.station
