"""Settle how a column writes its amounts, or ask, and give the amount of each row."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from tameike.files.amounts import signs
from tameike.files.amounts.kinds import KINDS, STEP, TOTAL, Kind, Points, by_row
from tameike.files.tables import Column, Table
from tameike.files.tables.quality import Values
from tameike.language import either, mark, say
from tameike.language.errors import excerpt
from tameike.site.cadence import DAY_S, usual_gap_s

KIND_WORDS = {
    "step": mark("the amount of each row"),
    "total": mark("a running total"),
    "hour": mark("a rolling sum"),
    "day": mark("a rolling sum"),
    "tips": mark("a log of the gauge's tips"),
}
_SHOWN_IN = {"rain": ("mm", 1), "energy": ("kWh", 1e-3)}


class Amounts(NamedTuple):
    kind: str
    values: Values
    """What came in the step before each row."""
    is_counter: bool
    """The numbers as written are a total whose rises alone tell all."""
    may_be_total: bool
    note: str


def read_amounts(
    table: Table,
    column: Column,
    role: str,
    times: Sequence[int],
    written: Values,
    *,
    is_counter_by_name: bool = False,
    about: float | None = None,
) -> Amounts:
    """Rain is in mm, energy in Wh, and `times` are on the file's own clock.

    `about` is the sum that the rest of the file suggests, which settles a doubt.
    """
    own = dict(zip(reversed(times), reversed(written), strict=True))
    rows, is_rain = sorted(own), role == "rain"
    points = [(t, value) for t in rows if (value := own[t]) is not None]
    step_s, (unit, scale) = usual_gap_s(rows), _SHOWN_IN[role]
    answer = table.hints.amounts.get(role) or table.hints.amounts.get("")
    if answer and (is_rain or role in table.hints.amounts or answer in ("step", "total")):
        kinds = [KINDS[answer]]
    else:
        kinds = _candidates(column, points, step_s, is_rain, is_counter_by_name)
    is_settled = bool(answer or signs.by_heading(column))
    read = {kind: by_row(kind, points, rows, step_s) for kind in kinds}
    sums = {kind: math.fsum(amounts.values()) for kind, amounts in read.items()}
    if about and len(near := [kind for kind in kinds if 0.5 < sums[kind] / about < 2]) == 1:
        kinds = near
    if len({round(sums[kind], 6) for kind in kinds}) > 1:
        text = mark("--amounts {}={} if it is {} ({:,.1f} {} in all)")
        options = (
            say(text, role, kind.name, say(KIND_WORDS[kind.name]), sums[kind] * scale, unit)
            for kind in kinds
        )
        cause = mark("{} can be read in two ways. Add {}")
        raise table.refusal(say(cause, excerpt(column.heading), either(options)))
    kind, amounts = kinds[0], read[kinds[0]]
    values = written if kind == STEP else [amounts.get(t) for t in times]
    rises = math.fsum(max(b - a, 0) for (_, a), (_, b) in pairwise(points))
    is_counter = kind.name == "total" and (signs.only_rises(points) or rises >= sums[kind] - 1e-6)
    text = mark("{} was read as {}: {:,.1f} {} in all.")
    note = say(text, column.name, say(KIND_WORDS[kind.name]), sums[kind] * scale, unit)
    may_be_total = kind == STEP and not is_settled and signs.can_be_total(points, step_s, is_rain)
    if may_be_total:
        note = say("{} If it is a running total, add --amounts {}=total.", note, role)
    return Amounts(kind.name, values, is_counter, may_be_total, note)


def _candidates(
    column: Column, points: Points, step_s: int, is_rain: bool, is_counter_by_name: bool
) -> list[Kind]:
    named = signs.by_heading(column)
    if named is None:
        if is_counter_by_name and signs.only_rises(points):
            return [TOTAL]
        found = signs.by_numbers(points, step_s, is_rain)
        return [TOTAL] if is_counter_by_name and TOTAL in found else found
    if (named.is_daily and step_s > DAY_S * 3 / 4) or 0 < named.window_s <= step_s:
        return [STEP]
    return [named] if signs.fits(named, points, step_s, is_rain) else [named, STEP]
