"""Read rain files, and join them."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import datetime, time, timedelta, tzinfo
from itertools import pairwise
from pathlib import Path
from statistics import median_low
from typing import NoReturn

from tameike.files.rain import jma
from tameike.files.rain.record import RainRecord, step_name
from tameike.files.tables import Column, Hints, Table, read_table
from tameike.files.tables.headings import keys
from tameike.files.tables.stations import choose_station, rows_of_station
from tameike.files.tables.times import TIME_KEYS, MonthlyError, Times, read_times
from tameike.language import mark, say
from tameike.language.errors import InputError, excerpt
from tameike.physics.units import UNITS
from tameike.site.days import ONE_DAY

RAIN_KEYS = keys(
    "rain rainfall precip precipitation prcp ptot precipitationsum rainsum raintot"
    " rainmmtot raintotal"
    " totalrain totalrainfall totalprecipitation dailyrain dailyrainfall dailyprecipitation"
    " hourlyrain hourlyrainfall 降水量 降水量の合計 降水量合計 合計降水量 日降水量 時間降水量"
    " 1時間降水量 10分間降水量 10分降水量 降雨量 日降雨量 雨量 日雨量 時間雨量 10分雨量 10分間雨量"
)
_SENTINELS_MM = (999.9, 9999.0, 9999.9, 99999.0)
_RATES = {"mm/h": timedelta(hours=1), "mm/hr": timedelta(hours=1), "mm/10分": timedelta(minutes=10)}
_RUNNING_TOTAL = mark("{} is a running total, and the rain of each step is needed")
_MOST_MM = 2000  # above any day's rain on record anywhere


def read_rain(
    paths: Sequence[Path], zone: tzinfo, station: str | None = None, hints: Hints | None = None
) -> RainRecord:
    """One record from one or more files. `zone` is for files whose times carry an offset."""
    tables = (read_table(path, [TIME_KEYS, RAIN_KEYS], hints or Hints()) for path in paths)
    return rain_in(tables, zone, station)


def rain_in(tables: Iterable[Table], zone: tzinfo, station: str | None) -> RainRecord:
    """The same from files that have been read."""
    parts = [(table.path, _of_one(table, zone, station)) for table in tables]
    first_path, first = parts[0]
    named = [(path, part.station) for path, part in parts if part.station]
    amounts: dict[datetime, float | None] = {}
    for path, part in parts:
        if part.step != first.step or (part.first_end - first.first_end) % first.step:
            cause = mark("is {} and out of step with {}, which is {}; they cannot join")
            steps = step_name(part.step), first_path, step_name(first.step)
            raise InputError(say(cause, *steps), path)
        if part.station and part.station != named[0][1]:
            raise InputError(say("is from {}, but {} is from {}", part.station, *named[0]), path)
        for end, mm in part.amounts.items():
            if not _agrees(amounts, end, mm):
                when = part.day_of(end) if part.step == ONE_DAY else end
                cause = say("has {:g} mm for {}; an earlier file has {:g}", mm, when, amounts[end])
                raise InputError(cause, path)
    if all(mm is None for mm in amounts.values()):
        raise InputError(say("has a rain column, but no usable value in it"), first_path)
    notes = tuple(dict.fromkeys(note for _, part in parts for note in part.notes))
    station = named[0][1] if named else None
    return RainRecord(first.step, dict(sorted(amounts.items())), station, notes)


def _agrees(amounts: dict[datetime, float | None], end: datetime, mm: float | None) -> bool:
    """Enter a value unless another stands there. A value fills a missing step."""
    if amounts.get(end) is None:
        amounts[end] = mm
    return mm is None or amounts[end] == mm


def _of_one(table: Table, zone: tzinfo, wanted: str | None) -> RainRecord:
    table, station = rows_of_station(table, wanted)
    column, station = _rain_column(table, None if station else wanted, station)
    try:
        times = read_times(table, column)
    except MonthlyError:
        _refuse_totals(table, 30)
    step, ends = step_ends(table, times, zone)
    values, notes = _millimetres(table, column, step)
    if wanted and not station:
        notes += (say("{} names no station, so --station had no effect on it.", table.path),)
    if max(ends) > datetime.now(zone).replace(tzinfo=None) + 400 * ONE_DAY:
        cause = mark("{} is in the future. A year of an era needs its letter, as in S55.6.1")
        raise table.error(ends.index(max(ends)), say(cause, max(ends).year))
    amounts: dict[datetime, float | None] = {}
    for row, (end, mm) in enumerate(zip(ends, values, strict=True)):
        if not _agrees(amounts, end, mm):
            earlier = table.lines[ends.index(end)]
            raise table.error(row, say("repeats the time of line {} with other rain", earlier))
    return RainRecord(step, dict(sorted(amounts.items())), station, notes)


def _rain_column(
    table: Table, wanted: str | None, station: str | None
) -> tuple[Column, str | None]:
    found = [column for column in table.matching("rain", RAIN_KEYS) if not jma.is_companion(column)]
    if not found:
        raise table.missing("rain", say("rain (降水量)"))
    stations = list(dict.fromkeys(column.above for column in found if column.above))
    if stations and (len(stations) > 1 or jma.is_download(table)):
        station = choose_station(table, stations, wanted)
        found = [column for column in found if column.above == station]
    if len(found) > 1:
        raise table.several("rain", found)
    return found[0], station


def step_ends(table: Table, times: Times, zone: tzinfo) -> tuple[timedelta, list[datetime]]:
    """The time step, and the local time at which each row's step ends."""
    written = [moment.replace(tzinfo=None) for moment in times.moments]
    gaps = [later - earlier for earlier, later in pairwise(sorted(set(written)))]
    if jma.period_columns(table) or (gaps and min(gaps).days >= 5):
        _refuse_totals(table, median_low(gap.days for gap in gaps) if gaps else 0)
    # Once a day, though by hand not always at the same minute.
    if not gaps or min(gaps) > ONE_DAY * 3 / 4:
        written = [
            (m.astimezone(zone) if m.utcoffset() == timedelta(0) else m) for m in times.moments
        ]
        # A Campbell logger stamps a day's total with the midnight that ends it.
        closing = times.all_at_24 or (table.preamble[:1] and table.preamble[0][0] == "TOA5")
        after = timedelta(0) if closing else ONE_DAY
        return ONE_DAY, [datetime.combine(moment.date(), time()) + after for moment in written]
    ends = [(m.astimezone(zone) if m.tzinfo else m).replace(tzinfo=None) for m in times.moments]
    step = median_low(gaps)
    if any(gap % step for gap in gaps) and gaps.count(min(gaps)) * 10 >= len(gaps):
        step = min(gaps)  # a record with more gaps than values
    first = min(ends)
    anchor = median_low((end - first) % step for end in ends)
    for row, end in enumerate(ends):
        if (end - first) % step != anchor or ONE_DAY % step:
            cause = say("{} is off the {} step of the other rows", end, step_name(step))
            raise table.error(row, cause)
    return step, ends


def _refuse_totals(table: Table, days_apart: int) -> NoReturn:
    kind = say("multi-day totals")
    if 8 <= days_apart <= 11:
        kind = say("10-day totals (旬別値)")
    elif 28 <= days_apart <= 31:
        kind = say("monthly totals (月別値)")
    elif 5 <= days_apart <= 7:
        kind = say("{}-day totals", days_apart)
    cause = mark(
        "holds {} or rainy days only, and every day's rain is needed. "
        "From JMA, download 日別値 or 時別値"
    )
    raise table.refusal(say(cause, kind))


def _millimetres(
    table: Table, column: Column, step: timedelta
) -> tuple[list[float | None], tuple[str, ...]]:
    if re.search("累|積算|cumul", column.remark):
        raise table.refusal(say(_RUNNING_TOTAL, excerpt(column.heading)))
    unit, notes = table.stated_unit(column, "length"), []
    if unit is None and column.remark in _RATES:
        if _RATES[column.remark] != step:
            cause = mark(
                "{} is a rate, and the rows are {}. If it is each row's amount, add --unit mm"
            )
            raise table.refusal(say(cause, excerpt(column.heading), step_name(step)))
        unit = UNITS["mm"]
    if unit is None and not column.key.isascii() and not column.remark:
        unit = UNITS["mm"]
        notes.append(say("{}: {} has no unit and was read as mm.", table.path, column.heading))
    unit = unit or table.unit(column, "length")
    dry = replace(column, cells=[cell or "0" for cell in column.cells])
    numbers = table.numbers(dry if table.hints.blank_is_dry else column, unit, jma.unmark)
    written = jma.apply_quality(table, column, numbers)
    values = [
        None if value is None or value in _SENTINELS_MM else round(unit.to_base(value) * 1000, 6)
        for value in written
    ]
    for row, mm in enumerate(values):
        if mm is not None and not 0 <= mm <= _MOST_MM:
            cause = say("{:g} mm of rain is impossible. Leave a missing value blank", mm)
            raise table.error(row, cause)
    known = [mm for mm in values if mm is not None]
    only_rises = len(known) >= 20 and known == sorted(known) and known[0] < known[-1]
    if only_rises and known[len(known) // 2] > 0:
        raise table.refusal(say(_RUNNING_TOTAL, excerpt(column.heading)))
    return values, tuple(notes)
