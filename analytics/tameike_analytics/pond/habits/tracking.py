"""Follow a daily volume with a Kalman filter, and draw its futures.

The volume is a weighted sum of causes, such as today's rain, plus a departure that none explains.
The weights change slowly. The departure is what the pond is doing now, and fades with the lead.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tameike.records.forecast import SHORT_DAYS
from tameike_analytics.pond.pond_arrays import Floats

_OUTLIER = 2.5  # standard deviations: a day further off counts as if it were only so far
_P90 = 1.2816  # standard deviations
_RECENT_DAYS, _SAME_SEASON_DAYS = 60, 20
# So many days of past errors move the band halfway. A few quiet weeks say little of the next.
_WIDENING_DAYS, _NARROWING_DAYS = 10, 200
_WIDTHS = (0.1, 4.0)
_USUAL_DAYS = 20
_LASTING = (0.3, 6.0)  # the bounds of the departure's variance, over that from one day to the next


class Weight(NamedTuple):
    """What is believed of one cause's weight before anything is measured."""

    mean: float
    spread: float
    daily_drift: float


class Scatter(NamedTuple):
    """Standard deviations of what no cause explains."""

    noise: float
    """Each day's own."""
    lasting: float
    """The departure's."""
    kept: float
    """The share of the departure that is left the next day."""

    @property
    def daily_change(self) -> float:
        return float(self.lasting * np.sqrt(1 - self.kept**2))


@dataclass(frozen=True)
class Track:
    state: Floats
    """The weights, and last the departure, for the day after the last."""
    covariance: Floats
    scatter: Scatter
    width: float
    """The past errors over those that the filter expected."""
    days: int
    fitted_m3: Floats
    """What it expected of each past day, the evening before."""

    def futures_m3(
        self, causes: Floats, noise_m3: Floats, idle_days: int, random: np.random.Generator
    ) -> tuple[Floats, Floats]:
        """The expected volume and an error, by day and future. `causes` has the cause last.

        The first day comes `idle_days` after the track's end.
        """
        days, members = causes.shape[:2]
        kept, change_m3 = self.scatter.kept, self.scatter.daily_change
        fade = kept ** np.arange(idle_days, idle_days + days)[:, None]
        values, vectors = np.linalg.eigh(self.covariance)
        wrong = mirrored(random, len(values), members).T * np.sqrt(values.clip(0)) @ vectors.T
        changes_m3 = change_m3 * mirrored(random, days, members)
        changes_m3[0] *= np.sqrt((1 - kept ** (2 * idle_days)) / (1 - kept**2))
        error_m3 = (causes * wrong[:, :-1]).sum(axis=2) + fade * wrong[:, -1]
        error_m3 += fading_sum(changes_m3, kept) + noise_m3 * mirrored(random, days, members)
        return causes @ self.state[:-1] + fade * self.state[-1], self.width * error_m3


def follow(
    causes: Floats, measured_m3: Floats, noise_m3: Floats, prior: list[Weight], scatter: Scatter
) -> Track:
    """`causes` has a row for each day. A day on which `measured_m3` is NaN is passed over."""
    settled = Weight(0, scatter.lasting, scatter.daily_change)
    state, spread, drift = np.array([*prior, settled]).T
    covariance, drift = np.diag(spread**2), np.diag(drift**2)
    fade = np.append(np.ones(len(prior)), scatter.kept)
    fade_both = np.outer(fade, fade)
    rows = np.column_stack([causes, np.ones(len(causes))])
    states, covariances = np.empty(rows.shape), np.empty((len(rows), *covariance.shape))
    known = np.isfinite(measured_m3)
    for day, row in enumerate(rows):
        states[day], covariances[day] = state, covariance
        if known[day]:
            error, shared = measured_m3[day] - row @ state, covariance @ row
            variance = row @ shared + noise_m3[day] ** 2
            variance *= max(1, abs(error) / variance**0.5 / _OUTLIER)
            state = state + shared * (error / variance)
            covariance = covariance - shared[:, None] * (shared / variance)
        state, covariance = state * fade, covariance * fade_both + drift
    width = _width(rows, measured_m3, noise_m3, states, covariances, scatter)
    return Track(state, covariance, scatter, width, int(known.sum()), (rows * states).sum(axis=1))


def scatter_of(values_m3: Floats, usual: Scatter, unit_m3: float) -> Scatter:
    """Part a day's own noise from what lasts, by how far days differ a day and a week apart.

    `usual` is in that unit, and counts for as much as `_USUAL_DAYS` of measured ones.
    """
    values_m3, kept = values_m3[-365:], usual.kept
    wild_m3 = max(unit_m3, np.quantile(np.abs(np.nan_to_num(values_m3)), 0.9))

    def variance(lag: int) -> float:
        changes_m3 = np.abs(values_m3[lag:] - values_m3[:-lag])
        halves = np.minimum(changes_m3[np.isfinite(changes_m3)], wild_m3) ** 2 / 2
        prior = unit_m3**2 * (usual.noise**2 + usual.lasting**2 * (1 - kept**lag))
        return float(halves.sum() + _USUAL_DAYS * prior) / (len(halves) + _USUAL_DAYS)

    near, far = variance(1), variance(7)
    lasting = near * float(np.clip((far / near - 1) / (kept - kept**7), *_LASTING))
    return Scatter(max(near - lasting * (1 - kept), near / 4) ** 0.5, lasting**0.5, kept)


def fading_sum(values: Floats, kept: float) -> Floats:
    """Each day's value, plus that share of the day before's sum."""
    sums = values.copy()
    for day in range(1, len(sums)):
        sums[day] += kept * sums[day - 1]
    return sums


def _width(
    rows: Floats,
    measured_m3: Floats,
    noise_m3: Floats,
    states: Floats,
    covariances: Floats,
    scatter: Scatter,
) -> float:
    """Forecast two weeks from each recent day, and from this season in past years, and compare."""
    ages, leads = np.arange(len(rows), 0, -1), np.arange(SHORT_DAYS)
    same_season = (ages + _SAME_SEASON_DAYS) % 365 <= 2 * _SAME_SEASON_DAYS
    origins = np.flatnonzero((ages <= _RECENT_DAYS) | same_season)
    ahead = np.minimum(origins[:, None] + leads, len(rows) - 1)
    known = np.isfinite(measured_m3[ahead]) & (leads < ages[origins, None])
    used = known.sum(axis=1) >= SHORT_DAYS // 3
    if not used.any():
        return 1.0
    origins, ahead, known = origins[used], ahead[used], known[used]
    sums = (rows[ahead] * known[..., None]).sum(axis=1)
    sums[:, -1] = known @ scatter.kept**leads
    errors_m3 = np.where(known, measured_m3[ahead], 0).sum(axis=1) - (sums * states[origins]).sum(1)
    lasting = known @ np.tril(scatter.kept ** np.abs(leads[:, None] - leads))[:, 1:]
    variances = np.einsum("oi,oij,oj->o", sums, covariances[origins], sums)
    variances += (known * noise_m3[ahead] ** 2).sum(axis=1)
    variances += scatter.daily_change**2 * (lasting**2).sum(axis=1)
    seen = np.clip(np.quantile(np.abs(errors_m3) / np.sqrt(variances), 0.8) / _P90, *_WIDTHS)
    doubt_days = _WIDENING_DAYS if seen > 1 else _NARROWING_DAYS
    return float(seen ** (len(origins) / (len(origins) + doubt_days)))


def mirrored(random: np.random.Generator, rows: int, members: int) -> Floats:
    """Normal draws in opposite pairs, so that chance does not move the middle of the forecast."""
    half = random.normal(size=(rows, -(-members // 2)))
    return np.hstack([half, -half])[:, :members]
