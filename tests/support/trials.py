"""Simulated seasons that are hard on alerts, with faults that start at a known time."""

import copy
from dataclasses import replace
from datetime import timedelta
from random import Random

from tameike.records.samples import Observation
from tameike.site.days import day_of, day_start
from tameike_simulator.keeper import Habits
from tameike_simulator.pond import SimulatedPond
from tameike_simulator.weather import Weather

DAY = 86_400
HABITS = Habits(
    (-60, 60), stops_at_rain_mm=0.5, flow_spread=0.2, adjusts_by_day=0.3, shuts_for_spill=True
)


def true_pond(pond, random):
    """The pond as it really is, which the site file has only roughly."""

    def off(share):
        return random.uniform(1 - share, 1 + share)

    rating = pond.ratings.items[0]
    rating = replace(rating, curve=replace(rating.curve, a=rating.curve.a * off(0.05)))
    size = off(0.1)
    return replace(
        pond,
        ratings=replace(pond.ratings, items=(rating,)),
        efficiency=pond.efficiency * off(0.1),
        capacity_m3=pond.capacity_m3 * size,
        full_area_m2=pond.full_area_m2 * size,
        catchment_km2=pond.catchment_km2 * off(0.3),
        base_flow_m3s=pond.catchment_km2 * random.uniform(0, 0.008),
    )


class Trial:
    """Five-minute samples with 1 cm, 2 mm and 2% of noise, spikes and radio gaps."""

    def __init__(self, pond, zone, rain_mm, year, seed):
        self.pond, self.zone, self.rain_mm = pond, zone, rain_mm
        self._random = Random(f"trial {seed} {pond.id} {year}")
        first, last = pond.intake.season_dates(year)
        self.start, self.end = day_start(first, zone), day_start(last + timedelta(days=1), zone)
        weather = Weather(rain_mm, zone, seed)
        self.world = SimulatedPond(
            true_pond(pond, self._random), weather, self.start, seed, habits=HABITS, noise=2
        )
        self.samples, self.flowing, self.storage = [], [], []
        self._gap_until = 0

    def run_to(self, end):
        random, world = self._random, self.world
        while world.t < min(end, self.end):
            values = world.sense()
            if random.random() < 1 / 300:
                name, size = random.choice([("pond_kpa", 8), ("channel_m", 0.2), ("power_w", 2500)])
                values = values._replace(
                    **{name: getattr(values, name) + size * random.uniform(-1, 1)}
                )
            if random.random() < 1 / 900:
                self._gap_until = world.t + random.choice([600, 1200, 1800, 3600, 7200])
            if world.t >= self._gap_until and random.random() > 0.01:
                self.samples.append(Observation(world.t, "node", values))
            self.flowing.append(world.flow_m3s > 0)
            self.storage.append(world.storage_m3 / world.pond.capacity_m3)
            world.advance_to(world.t + 300)
        return self

    def branch(self):
        """A copy that goes on from here by itself."""
        other = copy.copy(self)
        other.world, other._random = copy.copy(self.world), copy.deepcopy(self._random)
        other.world._keeper = copy.copy(self.world._keeper)
        other.world._noise = copy.deepcopy(self.world._noise)
        other.samples, other.flowing, other.storage = (
            list(x) for x in (self.samples, self.flowing, self.storage)
        )
        return other

    def run_to_mid_release(self, earliest):
        """On to a time when water has run for two hours and would for two more, in dry weather."""
        self.run_to(earliest)
        while self.world.t < self.end - 10 * DAY:
            dry = not self.rain_mm(day_of(self.world.t, self.zone))
            if (
                dry
                and all(self.flowing[-24:])
                and all(self.branch().run_to(self.world.t + 7200).flowing[-24:])
            ):
                return True
            self.run_to(self.world.t + 3900)
        return False

    def release_hours(self, start, end):
        return sum(self.flowing[(start - self.start) // 300 : (end - self.start) // 300]) / 12

    def dry_days(self, start, end):
        days = {day_of(t, self.zone) for t in range(start + DAY // 2, end, DAY)}
        return sum(self.rain_mm(day) < 1 for day in days)
