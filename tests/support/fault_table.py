"""Every single fault, in every weather, through the firmware's controller and the gateway's checks.

A cell is one fault at one pond in one weather. It starts from a healthy run, and is judged by the
simulation's own truth beside that run. The daily drift check, which could only tell sooner,
is left out.
"""

from copy import deepcopy
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cache
from itertools import product
from pathlib import Path
from random import Random
from statistics import fmean
from tempfile import TemporaryDirectory
from typing import NamedTuple

from tameike.physics.measurements import MEASUREMENTS, Measured
from tameike.records.actions import Action
from tameike.records.readings import Moment, derive
from tameike.records.samples import Observation
from tameike.site import load_site
from tameike.site.days import ONE_DAY, day_of, day_start
from tameike_analytics.pond import valve_plan
from tameike_analytics.pond.rain_check import gain, judge
from tameike_gateway.watch.pond import PondWatch
from tameike_simulator.faults import Faults
from tameike_simulator.outlet import Outlet
from tameike_simulator.pond import SimulatedPond
from tameike_simulator.weather import Weather
from tests.support.fault_clocks import CLOCK_FAULTS, Clocks
from tests.support.ponds import SITE_FILE
from tests.support.valves import Loop, as_sent

HOUR, DAY, SAMPLE_S = 3600, 86_400, 300
SITE = load_site(SITE_FILE)
ZONE = SITE.timezone
HEALTHY_DAYS = 3


class Spell(NamedTuple):
    first: date
    storage: float | None
    """As a share of capacity; None is seven days' release over the reserve."""
    rain_mm: tuple[float, ...]
    """For each day, the healthy ones first."""


WEATHER = {
    "dry": Spell(date(2026, 8, 1), 0.9, (0,) * 9),
    "rain": Spell(date(2026, 6, 10), 1.0, (25, 0, 30, 12, 0, 20, 0, 8, 0)),
    "flood": Spell(date(2026, 8, 1), 0.97, (0, 40, 180, 0, 0, 0, 0, 0, 0)),
    "flood out of season": Spell(date(2026, 10, 10), 0.97, (0, 40, 180, 0, 0, 0, 0, 0, 0)),
    "drought": Spell(date(2026, 8, 1), None, (0,) * 11),
}
# Each input's noise and its offset. A drift gains the offset in ten days.
INPUTS = {
    "pond_kpa": (0.02, 3),
    "air_kpa": (0.003, 3),
    "channel_m": (0.001, 0.08),
    "power_w": (10, 1000),
    "generator_v": (1, 80),
    "battery_v": (0.01, 1),
    "rain_mm": (0.25, 50),
    "pipe_kpa": (0.1, 50),
}
WRONGS = (
    *("dead", "stuck", "stuck with noise", "high", "low", "drifting up", "drifting down"),
    *("ten times", "chattering"),
)
CONTACTS = ("at_closed", "at_open", "primed", "float_up")
OTHERS = {
    ("valve", "stuck"): Faults(valve_stuck=True),
    ("intake", "blocked"): Faults(intake_blocked=True),
    ("intake", "half blocked"): Faults(release=0.4),
    ("siphon", "leaking"): Faults(siphon_leaks=True),
    **{("turbine", f"{n}% power"): Faults(efficiency=n / 100) for n in (0, 20, 50)},
}
FAULTS = [
    *product(INPUTS, WRONGS),
    *product(CONTACTS, ("shorted", "cut", "chattering")),
    *product(["switch"], ("open", "close", "chattering")),
    *OTHERS,
    ("link", "down"),
    *CLOCK_FAULTS,
]


class Cell(NamedTuple):
    pond: str
    weather: str
    part: str
    wrong: str
    float_switch: bool = False


CELLS = [
    Cell(pond, weather, *fault, float_switch=fault[0] == "float_up")
    for pond, weather, fault in product(SITE.ponds, WEATHER, FAULTS)
]


@dataclass(frozen=True)
class Outcome:
    told: tuple[str, ...]
    """The first alerts that the healthy run did not have, or had only hours later."""
    told_h: float | None
    lost_days: float
    """Of release, beyond the healthy run, before anyone was told."""
    short_h: float
    """For how long the last 24 hours lacked a quarter of a day's water, before anyone was told."""
    reserve_days: float
    """Of release, taken from under the reserve at any time."""

    @property
    def failures(self):
        found = {
            "loss": self.lost_days > 1,
            "short": self.short_h > 24,
            "reserve": self.reserve_days > 0.02,  # the valve takes minutes to shut
        }
        return [name for name, fails in found.items() if fails]


class Truth(NamedTuple):
    """The truth at one sample."""

    storage_m3: float
    flow_m3s: float
    due_m3s: float
    is_below_reserve: bool


class Run(Loop):
    has_pipe_gauge = True

    def __init__(self, pond, spell, folder, **settings):
        pond = replace(pond, reserve_fraction=0.2)
        start = day_start(spell.first, ZONE)
        super().__init__(pond, ZONE, start, folder, step_s=100, **settings)
        rain_mm = {spell.first + timedelta(days=n): mm for n, mm in enumerate(spell.rain_mm)}
        weather = Weather(lambda day: rain_mm.get(day, 0), ZONE, 1)
        self.world = SimulatedPond(pond, weather, start, 1)
        self.outlet = self.world.outlet = Outlet(pond)
        low_m3 = pond.lowest_storage_m3 + 7 * pond.daily_release_m3
        self.world.storage_m3 = spell.storage * pond.capacity_m3 if spell.storage else low_m3
        self.watch, self.plan = PondWatch(self.pond, ZONE), None
        self.watch.valve.actions = []
        self.clocks = Clocks(self.world, SAMPLE_S)
        self.part = self.wrong = self.held = None
        self.began = self.sampled = self.heard = 0
        self.random, self.truth, self.rung = Random(1), [], {}
        self.readings, self.counted_mm, self.claimed_mm, self.gains, self.rain = [], 0, {}, {}, {}

    def fail(self, part, wrong):
        self.part, self.wrong, self.began = part, wrong, self.world.t
        self.held = self.seen.get(part)
        self.clocks.fail(part, wrong)
        self.world.faults = OTHERS.get((part, wrong), Faults())

    def sense(self):
        values, part = super().sense(), self.part
        if part in INPUTS and self.wrong == "dead":
            del values[part]
        elif part in INPUTS:
            values[part] = self._misread(values[part], *INPUTS[part])
        elif part == "float_up":
            values[part] = self._contact()
        return values

    def _misread(self, value, noise, offset):
        crept = offset * (self.world.t - self.began) / (10 * DAY)
        if self.part == "rain_mm" and self.wrong == "chattering":  # a tip in each ten minutes
            return value + (self.world.t - self.began) // 600 / 2
        return {
            "stuck": self.held,
            "stuck with noise": self.held + self.random.gauss(0, noise),
            "high": value + offset,
            "low": value - offset,
            "drifting up": value + crept,
            "drifting down": value - crept,
            "ten times": 10 * value,
            "chattering": value + offset * self.random.choice((-1, 0, 1)),
        }[self.wrong]

    def _contact(self):
        return self.random.random() < {"shorted": 1, "cut": 0, "chattering": 0.5}[self.wrong]

    def contacts(self):
        found = list(super().contacts())
        if self.part in CONTACTS[:3]:
            found[CONTACTS.index(self.part)] = self._contact()
        if self.part == "switch":
            found[3] = {"open": 1, "close": -1}.get(self.wrong, self.random.choice((0, 1)))
        return tuple(found)

    def time_of_day(self):
        return self.clocks.node.now()

    def step(self):
        t, before = self.world.t, self.watch.valve.actions[-1:]
        super().step()
        controller = self.controller
        action = Action(t, controller.state, controller.reason, controller.target_m3s)
        if self.part != "link" and [one[1:] for one in before] != [action[1:]]:
            self.watch.valve.actions.append(action)
        if t // SAMPLE_S != self.sampled // SAMPLE_S:
            self.sampled, world = t, self.world
            if self.part != "link":
                self._upload(t)
            self.watch.check_silence("n1", self.heard, t)
            for key, finding in self.watch.latches.active.items():
                self.rung.setdefault((*key, finding.cause or ""), t)
            due_m3s = self.plan.wanted(t, spilling=False)[0] * (controller.reason != "reserve")
            is_below = world.storage_m3 < self.pond.lowest_storage_m3
            self.truth.append(Truth(world.storage_m3, world.flow_m3s, due_m3s, is_below))

    def _upload(self, t):
        """The gateway's part, without its store."""
        self.now, dated = self.clocks.upload()
        self.heard = t if dated else self.heard
        self.watch.check_clock(self.now.t - dated if dated else 0, t, self.now.jump_s)
        values = Measured(**{k: v for k, v in self.seen.items() if k in MEASUREMENTS})
        if (
            dated == self.world.t
        ):  # else the sample lies in another time than the one that is watched
            moment = Moment(derive(self.pond, t, values), [Observation(t, "n1", values)])
            self.readings.append(self.watch.take(moment))
        today, count_mm = day_of(t, ZONE), self.seen.get("rain_mm", self.counted_mm)
        fallen_mm = count_mm - self.counted_mm
        self.claimed_mm[today] = self.claimed_mm.get(today, 0) + fallen_mm * (0 < fallen_mm < 26)
        self.counted_mm = count_mm
        if self.plan is None or t // 1800 != (t - SAMPLE_S) // 1800:
            self._replan(t, today)

    def _replan(self, t, today):
        start = day_start(today, ZONE)
        day = [one for one in self.readings[-300:] if one.t >= start - 1800]
        first, last = (
            [one.storage_m3 for one in day if end - 1800 <= one.t <= end and one.storage_m3]
            for end in (start, t)
        )
        if first and last:
            released_m3 = SAMPLE_S * sum(one.flow_m3s or 0 for one in day if one.t >= start)
            self.gains[today] = gain(
                self.pond, today, fmean(first), fmean(last), released_m3, (t - start) / DAY
            )
        gains = self.gains.get(today), self.gains.get(today - ONE_DAY)
        earlier = self.rain.get(str(today))
        self.rain[str(today)] = judge(self.pond, self.claimed_mm[today], [], *gains, earlier)
        self.plan = valve_plan.make(self.pond, ZONE, day_of(self.now.t, ZONE), self.rain)
        self.watch.paddies.rain = self.plan.rain
        if (sent := as_sent(self.pond, self.plan)) != getattr(self, "sent", None):
            self.controller.plan.adopt(sent)
            self.sent = sent


@cache
def healthy(pond, weather, float_switch=False):
    """The run at the moment when faults begin, and the same carried on to its end."""
    spell = WEATHER[weather]
    with TemporaryDirectory() as folder:  # once it is gone, the node keeps its plan in memory
        start = Run(SITE.pond(pond), spell, Path(folder), float_switch=float_switch)
    start.run(HEALTHY_DAYS * DAY + 8 * HOUR)
    whole = deepcopy(start)
    whole.run(day_start(spell.first, ZONE) + len(spell.rain_mm) * DAY - whole.world.t)
    return start, whole


def outcome(cell):
    start, whole = healthy(cell.pond, cell.weather, cell.float_switch)
    run, day_m3 = deepcopy(start), start.pond.daily_release_m3
    run.fail(cell.part, cell.wrong)

    def news():
        return {key: t for key, t in run.rung.items() if t < whole.rung.get(key, 2**62) - 6 * HOUR}

    # Only the reserve can still fail once someone is told, and only a drought gets that far.
    while run.world.t < whole.world.t - HOUR and (cell.weather == "drought" or not news()):
        run.run(HOUR)
    told = min(news().values(), default=None)
    pairs = list(zip(run.truth, whole.truth, strict=False))
    unaware = pairs[: None if told is None else len(start.truth) + (told - run.began) // SAMPLE_S]
    lacks_m3 = [
        SAMPLE_S * (min(well.due_m3s, well.flow_m3s) - own.flow_m3s) for own, well in unaware
    ]
    lacks_m3 = [m3 * bool(well.due_m3s) for m3, (_, well) in zip(lacks_m3, unaware, strict=True)]
    a_day = DAY // SAMPLE_S
    short = [sum(lacks_m3[max(0, n - a_day) : n]) > day_m3 / 4 for n in range(0, len(unaware), 12)]
    return Outcome(
        tuple("/".join(filter(None, key)) for key, t in news().items() if t == told),
        told and (told - run.began) / HOUR,
        max(well.storage_m3 - own.storage_m3 for own, well in unaware) / day_m3,
        sum(short),
        sum(SAMPLE_S * own.flow_m3s for own in run.truth if own.is_below_reserve) / day_m3,
    )
