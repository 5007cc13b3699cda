"""A pond's net inflow: its catchment's runoff, less all that leaves unmeasured."""

from dataclasses import dataclass

import numpy as np

from tameike.site import Pond
from tameike_analytics.pond.habits.conditions import SOIL_KEPT, Conditions
from tameike_analytics.pond.habits.tracking import Scatter, Track, Weight, follow, scatter_of
from tameike_analytics.pond.pond_arrays import Floats

_USUAL_SCATTER = Scatter(0.12, 0.2, 0.92)  # of a day's release
_CALM_MM = 2.0
_HALF_WET_MM = 8.0  # a day, at which the soil sheds half of what it ever will
_STORM_NOISE = 0.13  # of the runoff of today's and recent rain: one gauge tells no better
_SHARES = (0.3, 0.25, 0.25, 0.3)  # of the runoff coefficient, in the order of `_causes`
_SHARE_SPREAD = 0.12
_STEADY_SPREAD = 0.4  # of a day's release: springs and leaks that the site file does not know
_STEADY_DRIFT, _SEASONAL = 0.02, Weight(0, 1, 0.01)  # in calm days' noise


@dataclass(frozen=True)
class Runoff:
    pond: Pond
    track: Track
    coefficient: float
    """The share of the rain that came in, on the days whose inflow is known."""

    @classmethod
    def learn(cls, pond: Pond, past: Conditions, inflow_m3: Floats) -> "Runoff":
        rain_mm = past.weather.rain_mm
        calm_m3 = np.where((rain_mm + past.quick_mm)[:, 0] < _CALM_MM, inflow_m3, np.nan)
        scatter = scatter_of(calm_m3, _USUAL_SCATTER, pond.daily_release_m3)
        causes, noise_m3 = _causes(pond, past, scatter)
        shares = [pond.runoff_coefficient * share for share in _SHARES]
        means = shares if past.weather.runoff_mm is None else [1, 0, 0, 0]
        prior = [Weight(mean, _SHARE_SPREAD, _SHARE_SPREAD / 100) for mean in means]
        steady = Weight(0, _STEADY_SPREAD * pond.daily_release_m3 / scatter.noise, _STEADY_DRIFT)
        prior += [steady, *[_SEASONAL] * 4]
        track = follow(causes[:, 0], inflow_m3, noise_m3[:, 0], prior, scatter)
        known = np.isfinite(inflow_m3)
        came_m3 = np.maximum(inflow_m3[known], 0).sum()  # a dry day's loss is no lack of runoff
        fallen_m3 = 1000 * pond.catchment_km2 * rain_mm[known].sum()
        return cls(pond, track, float(min(came_m3 / max(fallen_m3, 1), 1)))

    def futures_m3(self, ahead: Conditions, random: np.random.Generator) -> Floats:
        causes, noise_m3 = _causes(self.pond, ahead, self.track.scatter)
        usual_m3, error_m3 = self.track.futures_m3(causes, noise_m3, ahead.idle_days, random)
        return usual_m3 + error_m3


def implied_rain_mm(pond: Pond, inflow_m3: Floats) -> Floats:
    """For days with no rain measured: a rise over yesterday's dwindling inflow tells of it."""
    rise_m3 = inflow_m3 - 0.7 * np.maximum(np.append(np.nan, inflow_m3[:-1]), 0)
    m3_per_mm = 1000 * pond.catchment_km2 * pond.runoff_coefficient / 3 + pond.full_area_m2 / 1000
    return np.asarray(np.clip(np.nan_to_num(rise_m3 / m3_per_mm), 0, 200))


def _causes(pond: Pond, given: Conditions, calm: Scatter) -> tuple[Floats, Floats]:
    """In m³, with each day's noise."""
    _, rain_mm, runoff_mm = given.weather
    soil_mm = given.soil_mm + (1 - SOIL_KEPT) * rain_mm
    wetness = 2 * soil_mm / (soil_mm + _HALF_WET_MM) - 1
    today_mm = rain_mm if runoff_mm is None else runoff_mm
    depths_mm = today_mm, given.quick_mm, given.slow_mm, wetness * (rain_mm + given.quick_mm) / 2
    runoffs = [mm * (1000 * pond.catchment_km2 + pond.full_area_m2 / 1000) for mm in depths_mm]
    columns = np.broadcast_arrays(*runoffs, *(calm.noise * wave for wave in given.waves))
    storm_m3 = _STORM_NOISE * pond.runoff_coefficient * (runoffs[0] + runoffs[1])
    return np.stack(columns, axis=-1), np.hypot(calm.noise, storm_m3)
