"""When power and flow part company, weigh which of them moved: the turbine or the channel gauge."""

import math
from collections.abc import Sequence
from statistics import fmean, median, pstdev

from tameike_analytics.drift.evidence import Evidence
from tameike_analytics.drift.water import DryDay, excess

Numbered = tuple[int, Evidence]

_DECISIVE = 1.0  # natural logarithms of the odds
_STEADY_SD = 0.03  # of the flow from hour to hour, when the keeper has not touched the gate


def weigh(
    shift: float,
    healthy: Sequence[Numbered],
    odd: Sequence[Numbered],
    dry_healthy: list[DryDay],
    dry_odd: list[DryDay],
) -> str:
    """`shift` is the change in the logarithm of measured over expected power."""
    usual = [day.flow for _, day in healthy[-14:]]
    habit_sd = max(pstdev(usual), 0.05)
    # Each is the logarithm of the odds for the turbine over the gauge.
    odds = _level_odds(shift, median(usual), habit_sd, odd)
    odds += _step_odds([*healthy[-2:], *odd], shift, habit_sd)
    odds += _dry_level_odds(healthy, odd)
    if dry_odd:
        found = excess(dry_healthy, dry_odd)
        if_gauge = fmean(day.release for day in dry_odd) * (1 - math.exp(shift))
        odds += _odds(found.mean, found.mean - if_gauge, found.sd)
    if shift > 0:  # a turbine does not improve by itself
        odds -= 4
    if odds <= -_DECISIVE:
        return "channel_gauge"
    return "turbine" if odds >= _DECISIVE and shift < 0 else "unknown"


def _odds(if_turbine: float, if_gauge: float, sd: float) -> float:
    """From the error that each would leave, with heavy tails so that no one clue rules."""
    return 2.5 * (math.log1p((if_gauge / sd) ** 2 / 4) - math.log1p((if_turbine / sd) ** 2 / 4))


def _level_odds(shift: float, usual: float, habit_sd: float, odd: Sequence[Numbered]) -> float:
    """Keepers return to their usual flow. Which reading still shows it?"""
    by_gauge = fmean(day.flow for _, day in odd) - usual
    return _odds(by_gauge, by_gauge + shift, habit_sd)


def _step_odds(days: Sequence[Numbered], shift: float, habit_sd: float) -> float:
    """If the change came in the middle of a release, which of the two jumped?"""
    hours = [(24 * number + hour.hour, hour) for number, day in days for hour in day.hours]
    for apart in (1, 2):  # with 2, the hour between may hold the change itself
        steps = [
            ((after.ratio - before.ratio) / shift, after.flow - before.flow)
            for (then, before), (now, after) in zip(hours, hours[apart:], strict=False)
            if now - then <= apart + 2
        ]
        share, by_gauge = max(steps, default=(0.0, 0.0))
        if share >= 0.8:
            break
    else:
        return 0.0
    jump = share * shift

    def chance(change: float) -> float:
        touched_sd = 1.5 * habit_sd
        return sum(
            share / sd * math.exp(-((change / sd) ** 2) / 2)
            for share, sd in ((0.85, _STEADY_SD), (0.14, touched_sd), (0.01, 1.0))
        )

    return math.log(chance(by_gauge) / chance(by_gauge + jump))


def _dry_level_odds(healthy: Sequence[Numbered], odd: Sequence[Numbered]) -> float:
    """With the gate shut, a gauge that has slipped reads its slip directly."""
    before = [day.dry_level_m for _, day in healthy[-7:] if day.dry_level_m is not None]
    now = odd[-1][1].dry_level_m
    if len(before) < 3 or now is None:
        return 0.0
    if abs(now - median(before)) > max(0.01, 4 * pstdev(before)):
        return -6.0
    return 1.5  # some gauges cannot read below their foot, and silt shifts only the wet reading
