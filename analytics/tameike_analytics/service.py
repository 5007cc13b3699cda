"""The analytics service: keep every pond's rain, daily rows and forecasts up to date."""

import logging
import time
from collections.abc import Callable
from pathlib import Path
from threading import Event

from tameike.days import day_of
from tameike.errors import InputError
from tameike.site import Pond, Site
from tameike.store import Database, StoreError, open_store
from tameike_analytics.drift import history as drift
from tameike_analytics.pond import daily, outlook
from tameike_analytics.weather.sources import RainSources

log = logging.getLogger(__name__)

_WEATHER_EVERY_S = 1800


class Analytics:
    """Days follow the readings, not the calendar, so downtime and a wrong clock cost nothing."""

    def __init__(
        self, site: Site, rain: RainSources | None = None, clock: Callable[[], float] = time.time
    ) -> None:
        self._site, self._clock = site, clock
        self._rain = rain or RainSources(site.timezone)
        self._weather_turn: dict[str, object] = {}
        self._said: set[str] = set()
        for pond in site.ponds.values():
            self._rain.record(pond)  # a bad rain file is reported at the start

    def update_days(self, db: Database) -> int:
        """Returns the number of days computed."""
        return sum(daily.update(db, pond, self._rain) for pond in self._site.ponds.values())

    def update(self, db: Database, stop: Event | None = None) -> tuple[int, int, list[str]]:
        """One round. Returns the days computed, the forecasts issued, and what went wrong."""
        days = issued = 0
        problems: list[str] = []
        for pond in self._site.ponds.values():
            if stop and stop.is_set():
                break
            now = int(self._clock())
            today = day_of(now, self._site.timezone)
            changed = daily.update(db, pond, self._rain)
            turn = (today, now // _WEATHER_EVERY_S)
            if new_turn := self._weather_turn.get(pond.id) != turn:
                problems += self._rain.fetch(db, pond, now)
                changed += daily.update_rain(db, pond, self._rain)
                self._weather_turn[pond.id] = turn
            days += changed
            if changed > 1 or new_turn:  # today's row alone changes no finished day
                drift.update(db, pond, self._site.timezone, now)
            if changed or new_turn:
                issued += self._forecast(db, pond, now, problems)
        return days, issued, problems

    def _forecast(self, db: Database, pond: Pond, now: int, problems: list[str]) -> int:
        try:
            return outlook.catch_up(db, pond, day_of(now, self._site.timezone), self._rain)
        except InputError as error:
            if (text := f"No forecast for {pond.id}: {error}.") not in self._said:
                self._said.add(text)
                problems.append(text)
            return 0

    def run(self, data: Path, stop: Event, every_s: float = 5) -> None:
        failure = None
        with open_store(data, create=True) as db:
            while not stop.is_set():
                try:
                    for problem in self.update(db, stop)[2]:
                        log.warning("Analytics: %s", problem)
                    failure = None
                except StoreError as error:
                    if str(error) != failure:
                        log.error("Analytics: cannot use the store: %s. Trying again.", error)
                    failure = str(error)
                stop.wait(every_s)
