"""The water check: is the pond's change of storage explained by its release and the rain?

On a dry day the balance leaves a remainder: base flow, the tail of earlier rain, and the site
file's errors. A Bayesian regression on the pond's healthy days predicts it, with an uncertainty
that is wide while little is known, so that a short history raises no alarm.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tameike.records.quality.limits import SPILLING_M
from tameike.site import Pond
from tameike_analytics.drift.evidence import Evidence

_RECESSIONS_DAYS = np.array([1.5, 5.0, 15.0])
_DRY_TODAY_MM, _DRY_YESTERDAY_MM = 2.0, 10.0
_MEMORY_DAYS = 60
# In a day's usual release: constant, share of the release, evaporation, old rain, then recessions.
_PRIOR_MEAN = np.array([0.05, 0.0, 0.0, 0.1, 0.08, 0.1, 0.1])
_PRIOR_SD = np.array([0.3, 0.1, 0.08, 0.3, 0.1, 0.12, 0.15])
_DAY_SD, _RUNOFF_SD, _WANDER_SD = 0.07, 0.25, 0.035


class DryDay(NamedTuple):
    number: int
    remainder: float
    """In a day's usual release, like everything here."""
    release: float
    features: NDArray[np.float64]
    level_sd: float
    area_m2: float


class Excess(NamedTuple):
    """The mean of remainder less prediction over some days, and its standard error."""

    mean: float
    sd: float


class WaterCheck:
    def __init__(self, pond: Pond) -> None:
        self._pond = pond
        self.usual_m3 = pond.daily_release_m3
        self._stores_mm = np.zeros(3)
        self._unknown_past = 1.0
        self._last: tuple[int, Evidence, float | None] | None = None

    def take(self, number: int, day: Evidence, rain_mm: float | None) -> DryDay | None:
        """Days come in order. Returns one only if its balance can be read."""
        pond, last = self._pond, self._last
        self._last = number, day, rain_mm
        gap = number - last[0] if last else 1
        self._stores_mm = self._stores_mm * np.exp(-gap / _RECESSIONS_DAYS) + (rain_mm or 0)
        self._unknown_past = 1.0 if gap > 2 else self._unknown_past * np.exp(-1 / 15)
        if last is None or gap > 1 or day.step_m or rain_mm is None or last[2] is None:
            return None
        before, depth_m = last[1], day.end_depth_m
        if day.end_m3 is None or before.end_m3 is None or day.release_m3 is None or depth_m is None:
            return None
        if day.other_release_m3 is None:
            return None
        spilling = max(day.deepest_m or 0, before.end_depth_m or 0) > pond.full_depth_m - SPILLING_M
        nearly_empty = day.end_m3 < 0.03 * pond.capacity_m3
        if rain_mm > _DRY_TODAY_MM or last[2] > _DRY_YESTERDAY_MM or spilling or nearly_empty:
            return None
        area_m2 = float(pond.basin.area_m2(depth_m))
        losses_m3 = (pond.evaporation_mm_per_day + pond.seepage_mm_per_day) / 1000 * area_m2
        inflow_m3, unknown_past = 86_400 * pond.base_flow_m3s, self._unknown_past
        tails = self._stores_mm / _RECESSIONS_DAYS * pond.catchment_km2 * 1000 / self.usual_m3
        if day.inflow_m3 is not None:  # then the earlier rain has nothing left to explain
            inflow_m3, unknown_past, tails = day.inflow_m3, 0.0, 0 * tails
        gone_m3 = day.release_m3 + day.other_release_m3 + losses_m3
        remainder_m3 = day.end_m3 - before.end_m3 + gone_m3 - inflow_m3
        release = day.release_m3 / self.usual_m3
        evaporation = 0.03 * area_m2 / self.usual_m3  # so that its prior allows about 2 mm a day
        features = np.array([1, release, evaporation, unknown_past, *tails])
        level_sd = 0.004 * area_m2 / self.usual_m3
        return DryDay(number, remainder_m3 / self.usual_m3, release, features, level_sd, area_m2)


def excess(healthy: list[DryDay], tested: list[DryDay]) -> Excess:
    precision, weighted = np.diag(_PRIOR_SD**-2.0), _PRIOR_MEAN / _PRIOR_SD**2
    known = healthy[-_MEMORY_DAYS:]
    scatter = 1.0
    if known:
        features = np.array([day.features for day in known])
        remainders = np.array([day.remainder for day in known])
        weights = 1 / _variances(known)
        precision = precision + features.T @ (weights[:, None] * features)
        weighted = weighted + features.T @ (weights * remainders)
    covariance = np.linalg.inv(precision)
    coefficients = covariance @ weighted
    if known:  # a pond that is noisier than assumed is judged by its own scatter
        misfits = weights * (remainders - features @ coefficients) ** 2
        scatter = max(1.0, float(misfits.sum() + 3) / (len(known) + 1))
    shares = 1 / _variances(tested)
    variance, shares = 1 / shares.sum(), shares / shares.sum()
    mean_features = shares @ np.array([day.features for day in tested])
    mean = shares @ np.array([day.remainder for day in tested]) - mean_features @ coefficients
    variance = scatter * (variance + mean_features @ covariance @ mean_features) + _WANDER_SD**2
    return Excess(float(mean), float(np.sqrt(variance)))


def _variances(days: list[DryDay]) -> NDArray[np.float64]:
    runoff = np.array([day.features[4:] @ _PRIOR_MEAN[4:] for day in days])
    level_sd = np.array([day.level_sd for day in days])
    return np.asarray(_DAY_SD**2 + level_sd**2 + (_RUNOFF_SD * runoff) ** 2)
