"""A pond's habits, learned together: what is known of one fills the gaps in another."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tameike.site import Pond
from tameike_analytics.pond.habits import crest
from tameike_analytics.pond.habits.conditions import Conditions, Weather
from tameike_analytics.pond.habits.release import Release
from tameike_analytics.pond.habits.runoff import Runoff, implied_rain_mm
from tameike_analytics.pond.history import History
from tameike_analytics.pond.pond_arrays import Floats

_FEWEST_DAYS = 7
_LEAST_GAP = 0.05  # of a day's release: under it, inflow and release are too steady to tell
_STEERING = 0.15  # such gates also take back this share of a change of storage each day
_BY_CHANCE = 0.7  # the seasons alone can bring inflow and release so much nearer to each other


class Futures(NamedTuple):
    inflow_m3: Floats
    """Beyond the site file's base flow, and less what leaves unmeasured."""
    need_m3: Floats
    crest: Floats
    """The share of the full pond at which each future spills."""


@dataclass(frozen=True)
class Habits:
    past: Weather
    runoff: Runoff
    release: Release
    crest_chances: Floats
    lowest_m3: float
    """The site file's, or less if the pond has been seen to release below that."""
    passed_on: float
    """The share of the gap between inflow and release that the gates close, to hold the level."""

    @classmethod
    def learn(
        cls, pond: Pond, past: History, release_m3: Floats, tank_mm: Floats | None
    ) -> "Habits":
        """`release_m3` is NaN where it is not known."""
        gain_m3, spilled, day_m3 = (
            past.gain_m3(pond),
            crest.may_have_spilled(past),
            pond.daily_release_m3,
        )
        implied_mm = implied_rain_mm(pond, gain_m3 + np.nan_to_num(release_m3))
        rain_mm = np.where(np.isnan(past.rain_mm), implied_mm, past.rain_mm)
        weather = Weather(
            past.days, rain_mm[:, None], None if tank_mm is None else tank_mm[:, None]
        )
        conditions = Conditions.of(weather)

        is_free = ~(past.end_m3 < pond.lowest_storage_m3 + day_m3 / 2)
        is_free &= ~(spilled & pond.intake.spill_feeds_paddies)
        release = Release.learn(pond, conditions, np.where(is_free, release_m3, np.nan))
        left_m3 = np.where(np.isnan(release_m3), release.fitted_m3 * is_free, release_m3)

        # What left by another outlet counts as never having come: the forecast does not release it.
        inflow_m3 = gain_m3 + left_m3
        if np.isfinite(release_m3).mean() >= 0.5:  # then the days without it can be spared
            inflow_m3[np.isnan(release_m3)] = np.nan
        inflow_m3[spilled] = past.inflow_m3[spilled] - 86_400 * pond.base_flow_m3s
        runoff = Runoff.learn(pond, conditions, inflow_m3)

        crests = crest.chances(past, past.start_m3 + runoff.track.fitted_m3 - left_m3)
        drawn_m3 = np.maximum(past.start_m3, past.end_m3)[release_m3 > day_m3 / 2] - day_m3
        lowest_m3 = max(float(np.nanmin([pond.lowest_storage_m3, *drawn_m3])), 0)
        return cls(
            weather, runoff, release, crests, lowest_m3, _passed_on(inflow_m3, release_m3, day_m3)
        )

    @property
    def days(self) -> int:
        """How many measured days they come from."""
        return max(self.runoff.track.days, sum(one.days for one in self.release.tracks.values()))

    def futures(self, ahead: Weather, random: np.random.Generator) -> Futures:
        conditions = Conditions.of(self.past, ahead)
        inflow_m3 = self.runoff.futures_m3(conditions, random)
        return Futures(
            inflow_m3 - self.passed_on * np.minimum(inflow_m3, 0),  # a river does not run backward
            self.release.futures_m3(conditions, random),
            crest.drawn(self.crest_chances, ahead.rain_mm.shape[1], random),
        )

    def holding_m3(self, need_m3: Floats, inflow_m3: Floats, risen_m3: Floats) -> Floats:
        """A day's release, at a dam whose gates follow the river so as to hold the level."""
        wanted_m3 = inflow_m3 + _STEERING * risen_m3
        return np.maximum(need_m3 + self.passed_on * (wanted_m3 - need_m3), 0)


def _passed_on(inflow_m3: Floats, release_m3: Floats, day_m3: float) -> float:
    """From how much less the storage has moved than if the two had gone their own ways."""
    both_m3 = np.array([inflow_m3, release_m3])
    both_m3 = both_m3[:, np.isfinite(both_m3).all(axis=0)][:, -365:]
    if both_m3.shape[1] < _FEWEST_DAYS:
        return 0.0
    gaps_m3 = np.abs(both_m3[0] - both_m3[1])
    shuffled_m3 = np.abs(both_m3[0] - both_m3[1][:, None])
    left = (gaps_m3.mean() + _LEAST_GAP * day_m3) / (shuffled_m3.mean() + _LEAST_GAP * day_m3)
    return float(max(1 - left / _BY_CHANCE, 0))
