"""The analytics service: keep every pond's rain, daily rows and forecasts up to date."""

import logging
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import date
from pathlib import Path
from threading import Event

from tameike.files.stamps import Stamp, stamp
from tameike.language import say
from tameike.language.errors import InputError
from tameike.site import Pond, Site
from tameike.site.cadence import HOUR_S
from tameike.site.days import day_of
from tameike.store import Database, changes, health
from tameike.store.clock import without_jump
from tameike.store.service_loop import Pace, follow
from tameike_analytics.drift import history as drift
from tameike_analytics.pond import daily, outlook, valve_plan
from tameike_analytics.report import period_totals
from tameike_analytics.weather.sources import RainSources
from tameike_analytics.weather.watched import WatchedRain

log = logging.getLogger(__name__)

ALIVE_FILE = "analytics.alive"
"""In the store's folder, and touched as the service works, for health checks."""
_WEATHER_EVERY_S = 1800
_FLEET = 10  # ponds, from which rewriting today's rows for each sample would wear an SD card


class Analytics:
    """Days follow the readings, not the calendar, so downtime and a wrong clock cost nothing."""

    def __init__(
        self, site: Site, rain: RainSources | None = None, clock: Callable[[], float] = time.time
    ) -> None:
        self._site, self._clock = site, clock
        self._rain = rain or RainSources(site.timezone)
        self._watched = rain if isinstance(rain, WatchedRain) else None
        self._tanks: dict[Path, tuple[Stamp, str | None]] = {}
        self._weather_turn: dict[str, object] = {}
        self._drift = {pond_id: drift.Workings() for pond_id in site.ponds}
        self._feed = changes.Feed()
        self._stale: set[str] = set()
        self._done: dict[str, int] = {}
        self._summed: dict[str, tuple[date, int]] = {}
        """In a fleet: the day and hour in which a pond was summed, unless late data came since."""
        # A day is summed whole, so in a large fleet not for every sample.
        self._rest_s = len(site.ponds) // 10 * 10
        self._said: set[str] = set()
        for pond in site.ponds.values():
            self._rain.record(pond)  # a bad rain file is reported at the start

    @classmethod
    def unattended(cls, site: Site) -> "Analytics":
        """For `run`: it follows its rain files, and goes on without one that cannot be read."""
        return cls(site, WatchedRain(site.timezone))

    def update_days(self, db: Database) -> int:
        """Returns the number of days computed."""
        return sum(daily.update(db, pond, self._rain) for pond in self._site.ponds.values())

    def update(
        self, db: Database, may_go_on: Callable[[], bool] = lambda: True
    ) -> tuple[int, int, list[str]]:
        """One round. Returns the days computed, the forecasts issued, and what went wrong."""
        days = issued = 0
        problems: list[str] = []
        news = self._feed.take(db)
        for one in (one for one in news if one.topic <= changes.Topic.FLAGS):
            self._stale.add(one.pond)
            if one.erased or one.item < self._done.get(one.pond, 0) - 2 * HOUR_S:
                self._summed.pop(one.pond, None)
        for pond_id in {one.pond for one in news if one.topic == changes.Topic.ENTRY}:
            self._weather_turn.pop(pond_id, None)  # a planned stop must not wait its turn
        alerted = {one.pond for one in news if one.topic == changes.Topic.ALERT}
        for pond in self._site.ponds.values():
            now = without_jump(db, self._clock())
            turn = (day_of(now, self._site.timezone), now // _WEATHER_EVERY_S)
            new_turn = self._weather_turn.get(pond.id) != turn
            rested = not 0 <= now - self._done.get(pond.id, 0) < self._rest_s
            if pond.id in alerted and not new_turn and drift.awaits_clearing(db, pond):
                drift.update(db, pond, self._site.timezone, now, self._drift[pond.id])
            if not (new_turn or (rested and pond.id in self._stale)):
                continue
            if not may_go_on():
                break
            changed = self._sum(db, pond, now)
            # Without its file, the rain that past days have from it must be left as it is.
            has_rain = not (self._watched and self._watched.lacks_record(pond))
            if new_turn:
                problems += self._rain.fetch(db, pond, now)
                changed += daily.update_rain(db, pond, self._rain) if has_rain else 0
                period_totals.catch_up(db, pond, self._site.timezone, now)
                self._weather_turn[pond.id] = turn
            days += changed
            if pond.control.mode != "observe":
                valve_plan.update(db, pond, self._rain, now)
            if changed > 1 or new_turn:  # today's row alone changes no finished day
                drift.update(db, pond, self._site.timezone, now, self._drift[pond.id])
            if (changed or new_turn) and has_rain:
                issued += self._forecast(db, pond, now, problems)
            self._stale.discard(pond.id)
            self._done[pond.id] = now
        return days, issued, problems

    def _sum(self, db: Database, pond: Pond, now: int) -> int:
        """What has to wait is taken up at the next hour, which is a new turn."""
        hour = day_of(now, self._site.timezone), now // HOUR_S
        if self._summed.get(pond.id) == hour:
            return 0
        changed = daily.update(db, pond, self._rain)
        if changed and len(self._site.ponds) >= _FLEET and pond.control.mode == "observe":
            self._summed[pond.id] = hour
        return changed

    def _forecast(self, db: Database, pond: Pond, now: int, problems: list[str]) -> int:
        try:
            return outlook.catch_up(db, pond, day_of(now, self._site.timezone), self._rain)
        except InputError as error:
            if (text := say("No forecast for {}: {}.", pond.id, error)) not in self._said:
                self._said.add(text)
                problems.append(text)
            return 0

    def check_files(self) -> dict[str, str]:
        """Take up changed rain files. Returns what is wrong with the ponds' files, by name."""
        if self._watched and self._watched.refresh(self._site):
            self._weather_turn.clear()
        for path in {pond.tank for pond in self._site.ponds.values() if pond.tank}:
            if path not in self._tanks or self._tanks[path][0] != stamp(path):
                self._tanks[path] = stamp(path), _tank_problem(path)
        tanks = {path.name: text for path, (_, text) in self._tanks.items() if text}
        return tanks | (self._watched.problems if self._watched else {})

    def run(self, data: Path, stop: Event, every_s: float = 5) -> None:
        pace = Pace(stop, share=0.03)

        def may_go_on() -> bool:
            with suppress(OSError):
                (data / ALIVE_FILE).touch()
            return pace.may_go_on()

        def work(db: Database) -> None:
            may_go_on()
            health.board(data).report_all("pond_file", self.check_files())
            for problem in self.update(db, may_go_on)[2]:
                log.warning("Analytics: %s", problem)

        follow("Analytics", data, stop, every_s, work)


def _tank_problem(path: Path) -> str | None:
    from tameike_analytics.runoff.parameters import read_model  # slow to import

    try:
        read_model(path)
    except InputError as error:
        return str(error)
    return None
