"""The ways to write an amount, and how each turns into the amount of each row."""

from collections import Counter
from itertools import groupby, pairwise
from typing import NamedTuple

from tameike.site.cadence import DAY_S, HOUR_S

Points = list[tuple[int, float]]
"""In order. Times are seconds on the file's own clock, so that its midnights can be told."""

_LONGEST_DROPOUT_S = 2 * HOUR_S  # a total starts again only after a longer dry spell


class Kind(NamedTuple):
    name: str
    window_s: int = 0
    """Of a rolling sum."""
    is_daily: bool = False
    """For a total that is known to start again every day."""


STEP, TOTAL, TIPS = Kind("step"), Kind("total"), Kind("tips")
HOUR, DAY = Kind("hour", HOUR_S), Kind("day", DAY_S)
KINDS = {one.name: one for one in (STEP, TOTAL, HOUR, DAY, TIPS)}


def by_row(kind: Kind, points: Points, times: list[int], step_s: int) -> dict[int, float]:
    """What came in the step before each time, where that is known. `times` has every row."""
    if kind.window_s > step_s:
        return _from_rolling(dict(points), times, kind.window_s, step_s)
    if kind.name == "total":
        return _from_total(points, step_s, kind.is_daily)
    if kind == TIPS and len({value for _, value in points} - {0}) > 1:  # they are counted
        return _from_total(points, step_s, False)
    return dict(points)


def is_tremor(before: float, after: float) -> bool:
    """A weighing gauge's total wavers a little, in mm."""
    return 0 < before - after <= min(1, before / 10)


def _from_total(points: Points, step_s: int, is_daily: bool) -> dict[int, float]:
    """The first row's amount is not known, unless the total is still 0."""
    points = _without_dropouts(points)
    restart_s = _daily_restart_s(points, step_s, is_daily)
    amounts, highest = {t: 0.0 for t, value in points[:1] if not value}, 0.0
    for (then, before), (t, value) in pairwise(points):
        highest = max(highest, before)
        new_day = restart_s is not None and (then - restart_s) // DAY_S < (t - restart_s) // DAY_S
        if new_day or (value < highest and not is_tremor(highest, value)):
            highest = 0.0
        amounts[t] = round(max(value - highest, 0), 7)
    return amounts


def _without_dropouts(points: Points) -> Points:
    """A total that is 0 for a moment and then goes on from where it was did not start again."""
    runs = [list(run) for _, run in groupby(points, lambda point: point[1] == 0)]
    rises = [later - value for (_, value), (_, later) in pairwise(points) if later > value]
    least = 3 * min(rises, default=0)  # a new shower soon reaches any less
    lost = {
        t
        for before, run, after in zip(runs, runs[1:], runs[2:], strict=False)
        if not run[0][1] and run[-1][0] - run[0][0] < _LONGEST_DROPOUT_S
        if least <= before[-1][1] <= after[0][1] <= 1.5 * before[-1][1]
        for t, _ in run
    }
    return [point for point in points if point[0] not in lost]


def _daily_restart_s(points: Points, step_s: int, is_daily: bool) -> int | None:
    """The time of day of each day's first row. A wet night may hide the fall there."""
    pairs = [(a, b, t % DAY_S) for (_, a), (t, b) in pairwise(points)]
    falls = Counter(clock_s for a, b, clock_s in pairs if b < a and not is_tremor(a, b))
    if not falls or step_s >= DAY_S:
        return step_s if is_daily else None
    [(clock_s, count)] = falls.most_common(1)
    goes_on = sum(a == b > 0 and at_s == clock_s for a, b, at_s in pairs) >= count
    at_midnight = clock_s <= step_s and count >= 0.9 * falls.total() and not goes_on
    return clock_s if is_daily or at_midnight else None


def _from_rolling(
    values: dict[int, float], times: list[int], window_s: int, step_s: int
) -> dict[int, float]:
    """Only the sums that close an hour, or a day, do not overlap. Each is shared by its rows."""
    amounts: dict[int, float] = {}
    for number, group in groupby(times, lambda t: -(-t // window_s)):
        rows = list(group)
        last = next((t for t in reversed(rows) if t in values), None)
        if last is not None and number * window_s - last < step_s:
            amounts |= dict.fromkeys(rows, values[last] / len(rows))
        elif last is not None and not values[last]:
            amounts |= {t: 0.0 for t in rows if t <= last}
    return amounts
