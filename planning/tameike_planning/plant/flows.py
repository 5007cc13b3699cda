"""Read a record of river flows, as daily means, or a duration curve."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from statistics import fmean

import numpy as np

from tameike.files.tables import Column, Hints, Table, read_table
from tameike.files.tables.times import TIME_KEYS, read_times
from tameike.language import mark, say
from tameike.language.errors import InputError, excerpt
from tameike_analytics.runoff.headings import FLOW_KEYS
from tameike_planning.plant.duration import Floats

_DAYS_KEYS = frozenset({"days", "日数"})


def read_daily_flows_m3s(path: Path, hints: Hints, notes: list[str]) -> Floats:
    """Days with no value are left out."""
    table = read_table(path, [TIME_KEYS, FLOW_KEYS], hints)
    column = _flow_column(table)
    unit, by_day = table.unit(column, "flow"), defaultdict[date, list[float]](list)
    rows = zip(read_times(table, column).moments, table.numbers(column, unit), strict=True)
    for row, (moment, flow) in enumerate(rows):
        if flow is not None and flow < 0:
            cause = say("{:g} under {} is below nothing", flow, excerpt(column.heading))
            raise table.error(row, cause)
        if flow is not None:
            by_day[moment.date()].append(unit.to_base(flow))
    if not by_day:
        raise InputError(say("has a flow column, but no value in it"), path)
    table.remark_unread()
    notes += table.notes
    return np.array([fmean(flows) for flows in by_day.values()])


def curve_flows_m3s(curve: Sequence[tuple[float, float] | Path], hints: Hints) -> Floats:
    """A year of daily flows through points (days, flow), level beyond the first and last."""
    parts = (_read_curve(one, hints) if isinstance(one, Path) else [one] for one in curve)
    days, flows = np.reshape(sorted(point for part in parts for point in part), (-1, 2)).T
    if len(days) < 2 or not np.diff(days).all() or (np.diff(flows) > 0).any():
        cause = say("--curve needs two or more different days, with less flow on more days")
        raise InputError(cause)
    return np.asarray(np.interp(np.arange(1, 366), days, flows))


def _read_curve(path: Path, hints: Hints) -> list[tuple[float, float]]:
    """Days a year, and the flow in m³/s that is reached on so many."""
    table = read_table(path, [_DAYS_KEYS, FLOW_KEYS], hints)
    counts = table.only("days", table.matching("days", _DAYS_KEYS))
    column = _flow_column(table)
    if counts is None:
        raise table.missing("days", say("days (日数)"))
    unit, points = table.unit(column, "flow"), []
    rows = zip(table.numbers(counts, None), table.numbers(column, unit), strict=True)
    for row, (days, flow) in enumerate(rows):
        if days is None or flow is None or not 1 <= days <= 366 or flow < 0:
            raise table.error(row, say("needs days from 1 to 366, and a flow of 0 or more"))
        points.append((days, unit.to_base(flow)))
    return points


def _flow_column(table: Table) -> Column:
    found = table.matching("flow", FLOW_KEYS)
    rates = [one for one in found if one.unit and one.unit.dimension == "flow"]
    column = table.only("flow", rates or found)
    if column is None:
        raise table.missing("flow", say("flow (流量)"))
    if column.unit and column.unit.dimension == "length":
        cause = mark(
            "{} is a depth, and a rate such as m³/s is needed. `tameike runoff simulate` writes "
            "one when given --area"
        )
        raise InputError(say(cause, excerpt(column.heading)), table.path)
    return column
