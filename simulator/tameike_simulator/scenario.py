"""The demo's story: which summer it plays, the weeks already behind it, and its fast clock."""

import json
import re
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from importlib.resources import files
from pathlib import Path
from threading import Lock

from tameike.files.rain import DailyRain
from tameike.site import Site
from tameike.site.days import day_of, day_start, days_between
from tameike.site.reader import parse_site
from tameike_simulator.faults import NAMED, WITH_A_VALVE, Faults
from tameike_simulator.pond import SimulatedPond
from tameike_simulator.weather import RainByDay, Weather, generated_rain

SITE_FILE = files(__package__) / "tottori.toml"
SPEED = 60
_HURRY = 21_600  # a day in four seconds, while a slow fault is waited for
INTERVAL_S = 300
NODE = "sim"
SEED = 7
_HISTORY_DAYS = 56
_OPENING_HOUR = 9
_COMMON_YEAR = 2001  # neither it nor the next has a 29 February, which a site file may not name
_OUTAGE_S = (-4 * 86_400 + 3600, -4 * 86_400 + 7 * 3600)  # before the opening, at the last pond
_SAMPLES_PER_MESSAGE = 1000


class Stage:
    """The demo's ponds and their clock, which stands still until started."""

    def __init__(self, ponds: Sequence[SimulatedPond], speed: int = SPEED) -> None:
        self._usual_speed = speed
        self._ponds = {pond.pond.id: pond for pond in ponds}
        self._lock = Lock()
        self._t, self._hurry_until = float(ponds[0].t), 0.0
        self._read: float | None = None
        self.faults = dict.fromkeys(self._ponds, "none")
        self.offered = {
            "none": (Faults(), 0.0),
            **NAMED,
            **(WITH_A_VALVE if ponds[0].outlet else {}),
        }

    def start(self) -> None:
        self._read = time.monotonic()

    @property
    def speed(self) -> int:
        return _HURRY if self._t < self._hurry_until else self._usual_speed

    def now(self) -> float:
        """It never runs more than a sample ahead of the nodes, however slow the computer."""
        with self._lock:
            if self._read is not None:
                then, self._read = self._read, time.monotonic()
                leash = min(pond.t for pond in self._ponds.values()) + INTERVAL_S
                self._t = max(self._t, min(self._t + (self._read - then) * self.speed, leash))
            return self._t

    def inject(self, pond: str, fault: str) -> bool:
        """Put one fault, or "none", in place of the pond's last. False if either is unknown."""
        if pond not in self._ponds or fault not in self.offered:
            return False
        self._ponds[pond].faults, hours = self.offered[fault]
        self.faults[pond], self._hurry_until = fault, self.now() + hours * 3600
        return True

    def slow_down(self) -> None:
        self._hurry_until = 0


@dataclass(frozen=True)
class Scenario:
    site: Site
    daily_rain_mm: RainByDay
    year: int
    record: DailyRain | None = None
    site_text: str = SITE_FILE.read_text("utf-8")
    present: int | None = None
    """With it, the story opens then, and goes on at real speed."""

    @property
    def speed(self) -> int:
        return SPEED if self.present is None else 1

    def past_rain(self) -> DailyRain:
        """What the forecast draws its years from: the record, or 30 generated years."""
        if self.record is not None:
            return self.record
        days, rain_mm = (
            days_between(date(self.year - 31, 1, 1), self.first_day - timedelta(days=1)),
            generated_rain(SEED),
        )
        return DailyRain({day: rain_mm(day) for day in days}, frozenset(days), days[0], days[-1])

    @property
    def first_day(self) -> date:
        return min(pond.intake.season_dates(self.year)[0] for pond in self.site.ponds.values())

    def ponds(self) -> list[SimulatedPond]:
        """Full, on the season's first midnight. Every call gives the same story."""
        zone = self.site.timezone
        weather = Weather(self.daily_rain_mm, zone, SEED)
        start = day_start(self.first_day, zone)
        return [SimulatedPond(pond, weather, start, SEED) for pond in self.site.ponds.values()]

    def opening(self) -> int:
        """The first dry morning, eight weeks or more into the season, when every pond generates."""
        if self.present is not None:
            return self.present
        ponds, mornings = self.ponds(), []
        for offset in range(_HISTORY_DAYS, _HISTORY_DAYS + 21):
            day = self.first_day + timedelta(days=offset)
            mornings.append(day_start(day, self.site.timezone) + _OPENING_HOUR * 3600)
            for pond in ponds:
                pond.advance_to(mornings[-1])
            if all(pond.power_w for pond in ponds) and not self.daily_rain_mm(day):
                return mornings[-1]
        return mornings[0]


def story_of_today(now: float) -> Scenario:
    """The same ponds in any month, with their season moved to have begun eight weeks ago."""
    text, file = SITE_FILE.read_text("utf-8"), Path(SITE_FILE.name)
    summer = Scenario(parse_site(text, file), generated_rain(SEED), _COMMON_YEAR)
    first = day_of(now, summer.site.timezone) - timedelta(days=_HISTORY_DAYS)
    first = first.replace(day=28) if (first.month, first.day) == (2, 29) else first
    shift = first.replace(year=_COMMON_YEAR) - summer.first_day

    def moved(day: re.Match[str]) -> str:
        return f'"{date(_COMMON_YEAR, int(day[1]), int(day[2])) + shift:%m-%d}"'

    text = "# Every date below has been moved, so that the season includes today.\n" + re.sub(
        r'"(\d\d)-(\d\d)"', moved, text
    )
    present = int(now) // INTERVAL_S * INTERVAL_S
    return Scenario(parse_site(text, file), summer.daily_rain_mm, first.year, None, text, present)


def history(world: SimulatedPond, opening: int, *, outage: bool) -> Iterator[tuple[str, bytes]]:
    """Advance the pond to the opening, yielding the messages that its node would have sent.

    With `outage` the node is off for six hours, so that the page has a gap to show.
    """
    samples: list[dict[str, float]] = []
    while world.t < opening:
        if not (outage and _OUTAGE_S[0] <= world.t - opening < _OUTAGE_S[1]):
            sensed = world.sense()._asdict().items()
            values = {name: round(value, 4) for name, value in sensed if value is not None}
            samples.append({"seq": len(samples), "t": world.t, **values})
        world.advance_to(world.t + INTERVAL_S)
    for first in range(0, len(samples), _SAMPLES_PER_MESSAGE):
        batch = samples[first : first + _SAMPLES_PER_MESSAGE]
        body = {"stream": "history", "simulated": True, "samples": batch}
        yield f"tameike/v1/{world.pond.id}/{NODE}/up", json.dumps(body).encode()
