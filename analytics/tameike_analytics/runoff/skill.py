"""The flow-duration curve, and how well one series of flows matches another."""

from typing import NamedTuple

import numpy as np

from tameike_analytics.runoff.kernels import Floats

DURATIONS = (95, 185, 275, 355)
"""The days a year on which 豊水, 平水, 低水 and 渇水 are reached or passed."""
EVERY_DAY = tuple(range(1, 366))


class Skill(NamedTuple):
    nse: float
    kge: float
    q95_error: float | None
    q185_error: float | None
    q275_error: float | None
    q355_error: float | None
    """Modelled ÷ measured − 1; None where the river is dry."""
    steps: int


def daily_sums(amounts: Floats, steps_a_day: int, first: int = 0) -> Floats:
    """Of the whole days from step `first`. A day with a gap is NaN."""
    days = (len(amounts) - first) // steps_a_day
    return np.asarray(amounts[first : first + days * steps_a_day].reshape(days, steps_a_day).sum(1))


def duration_flows(daily: Floats, days: tuple[float, ...] = DURATIONS) -> Floats:
    """The flow reached on so many days a year. Of one year, that is the n-th largest."""
    ranked = np.sort(daily)[::-1]
    ranks = np.array(days) * len(ranked) / 365
    return np.asarray(np.interp(ranks, np.arange(1, len(ranked) + 1), ranked))


def nse(modelled: Floats, measured: Floats) -> float:
    """Nash and Sutcliffe's efficiency."""
    return float(1 - np.square(modelled - measured).mean() / measured.var())


def kge(modelled: Floats, measured: Floats) -> float:
    """Kling and Gupta's efficiency, in its form of 2009."""
    correlation = np.corrcoef(modelled, measured)[0, 1] if modelled.std() else 0.0
    ratios = correlation, modelled.std() / measured.std(), modelled.mean() / measured.mean()
    return float(1 - np.linalg.norm(np.array(ratios) - 1))


def skill(modelled: Floats, measured: Floats, steps_a_day: int, first: int) -> Skill:
    """Over the steps that were measured. `first` is a step that starts a day."""
    seen = np.isfinite(measured)
    days = [daily_sums(series, steps_a_day, first) for series in (modelled, measured)]
    ours, theirs = (duration_flows(series[np.isfinite(days[1])]) for series in days)
    q95, q185, q275, q355 = (
        float(a / b - 1) if b > 0 else None for a, b in zip(ours, theirs, strict=True)
    )
    pair = modelled[seen], measured[seen]
    return Skill(nse(*pair), kge(*pair), q95, q185, q275, q355, int(seen.sum()))
