"""When power and flow part company, weigh which of them moved: the turbine or the channel gauge.

It may be neither. A second outlet that runs into the gauged channel looks like either of them,
but is shut again within days. So without a clear sign, the answer is to wait.
"""

import math
from statistics import fmean, median, pstdev
from typing import NamedTuple

from tameike_analytics.drift.evidence import Day, Hour
from tameike_analytics.drift.water import Shortfall

_DECISIVE, _CLEAR = 1.0, 2.0  # natural logarithms of the odds for the turbine over the gauge
_STEADY_SD = 0.03  # of the flow from hour to hour, when the keeper has not touched the gate
_PLAIN_FALL = 0.1  # of the power: over what the noise of a few readings gives
_SURE_DAYS, _LIKELY_DAYS, _PATIENT_DAYS = 2, 3, 5
_MOST_OF_IT, _STEP_HOURS = 0.6, 4  # a step makes this share of the change, within this time


class Clues(NamedTuple):
    shift: float
    """The change in the logarithm of measured over expected power."""
    flow_error: float
    """The error in the logarithm of the flow that would cause it."""
    well: list[Day]
    """The days before it."""
    odd: list[Day]
    today: int
    shortfalls: list[Shortfall]
    zero_held: bool
    """Whether the channel gauge has read its usual zero since; or agreed with its staff."""
    staff_held: bool


def cause(clues: Clues) -> str | None:
    """None while it is too soon to say."""
    days = len(clues.odd)
    if clues.today == clues.odd[0].number:
        return None
    if clues.shift > 0:  # a turbine does not improve by itself
        return "channel_gauge" if days >= _SURE_DAYS else None
    step, water = _step_odds(clues), _water_odds(clues)
    if step >= _CLEAR:
        return "turbine"
    held = clues.zero_held or clues.staff_held
    if step <= -_CLEAR and days >= _LIKELY_DAYS and not held and water < _DECISIVE:
        return "channel_gauge"
    by_flow_meter = clues.odd[-1].found.running_level_m is None  # no channel, so no second outlet
    if days < (_LIKELY_DAYS if by_flow_meter else _PATIENT_DAYS):
        return None
    held |= by_flow_meter
    # A steady zero is no proof: silt on the weir shifts only the wet reading.
    odds = step + water + _habit_odds(clues) + 1.5 * held
    return (
        "turbine"
        if odds >= _DECISIVE + (not held)
        else "channel_gauge"
        if odds <= -_DECISIVE
        else "unknown"
    )


def power_fell_alone(day: Day) -> bool:
    """From one reading to the next, with the flow as it was."""
    jump = Hour(*day.found.jump or (0, 0, 0))
    return jump.ratio < -_PLAIN_FALL and abs(jump.flow) < -jump.ratio / 2


def gauge_moved(clues: Clues) -> bool:
    return _step_odds(clues) <= -_CLEAR


def _odds(if_turbine: float, if_gauge: float, sd: float) -> float:
    """From the error that each would leave, with heavy tails so that no one clue rules."""
    return 2.5 * (math.log1p((if_gauge / sd) ** 2 / 4) - math.log1p((if_turbine / sd) ** 2 / 4))


def _habit_sd(clues: Clues) -> float:
    return max(pstdev(day.found.flow for day in clues.well), 0.05)


def _habit_odds(clues: Clues) -> float:
    """Keepers return to their usual flow. Which reading still shows it?"""
    usual = median(day.found.flow for day in clues.well)
    by_gauge = fmean(day.found.flow for day in clues.odd[1:]) - usual
    return _odds(by_gauge, by_gauge - clues.flow_error, _habit_sd(clues))


def _water_odds(clues: Clues) -> float:
    """Did the pond fall by all that the gauge showed? The driest day says it best."""
    whole = [one for one in clues.shortfalls if one.day.number > clues.odd[0].number]
    if not (dry := [one for one in whole if not one.day.rained and one.day.release > 0.3]):
        return 0.0
    driest = max(dry, key=lambda one: one.size)
    overstated = driest.day.release * (1 - math.exp(-clues.flow_error))
    sd = math.sqrt(driest.floor_variance + driest.day.variance)
    # A surplus may as well be rain that no gauge saw.
    return max(_odds(driest.size, driest.size + overstated, sd), -0.5)


def _step_odds(clues: Clues) -> float:
    """If the change came in the middle of a release, which of the two jumped?"""
    if (step := _step(clues)) is None:
        return 0.0
    share = step.ratio / clues.shift
    # At the hour of the keeper's round, a change of flow is no surprise.
    usual = [one.flow for one in _steps(clues.well) if one.hour == step.hour]
    touched = (sum(abs(flow) > 2 * _STEADY_SD for flow in usual) + 0.3) / (len(usual) + 2)
    mixture = (1 - touched, _STEADY_SD), (touched, 1.5 * _habit_sd(clues)), (0.01, 1.0)

    def chance(change: float) -> float:
        return sum(weight / sd * math.exp(-((change / sd) ** 2) / 2) for weight, sd in mixture)

    # The error is known only roughly, as the pipe's loss is.
    if_gauge = max(chance(step.flow - k * share * clues.flow_error) for k in (0.8, 1, 1.25))
    return math.log((chance(step.flow) + 1e-9) / (if_gauge + 1e-9))


def _step(clues: Clues) -> Hour | None:
    """To the minute where that is known, since the keeper may have come within the same hour."""
    days = [*clues.well[-1:], clues.odd[0]]
    if all(
        len(day.found.hours) == 24 and len({h[1:] for h in day.found.hours}) == 1 for day in days
    ):
        return None  # a row a day cannot show what moved first
    step = max(_steps(days), key=lambda one: one.ratio / clues.shift, default=None)
    if step is None or step.ratio / clues.shift < _MOST_OF_IT:
        return None
    for jump in (Hour(*day.found.jump) for day in reversed(days) if day.found.jump):
        if (step.hour - jump.hour) % 24 <= _STEP_HOURS and jump.ratio / clues.shift >= _MOST_OF_IT:
            return jump._replace(hour=step.hour)
    return step


def _steps(days: list[Day]) -> list[Hour]:
    """The changes over two hours, since the hour between may hold the change itself."""
    hours = [(24 * day.number + hour.hour, hour) for day in days for hour in day.found.hours]
    return [
        Hour(after.hour, after.flow - before.flow, after.ratio - before.ratio)
        for (then, before), (now, after) in zip(hours, hours[2:], strict=False)
        if now - then <= _STEP_HOURS
    ]
