"""Read rain files, and join them."""

import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, time, timedelta, tzinfo
from itertools import pairwise
from pathlib import Path
from statistics import median_low
from typing import NoReturn

from tameike.days import ONE_DAY
from tameike.errors import InputError, excerpt
from tameike.rain import jma
from tameike.rain.record import RainRecord, step_name
from tameike.tables import Column, Hints, Table, read_table
from tameike.tables.headings import keys
from tameike.tables.times import TIME_KEYS, MonthlyError, Times, read_times
from tameike.tables.units import UNITS

RAIN_KEYS = keys(
    "rain rainfall precip precipitation prcp ptot precipitationsum rainsum raintot raintotal"
    " totalrain totalrainfall totalprecipitation dailyrain dailyrainfall dailyprecipitation"
    " hourlyrain hourlyrainfall 降水量 降水量の合計 降水量合計 合計降水量 日降水量 時間降水量"
    " 1時間降水量 10分間降水量 10分降水量 降雨量 日降雨量 雨量 日雨量 時間雨量 10分雨量 10分間雨量"
)
_STATION_KEYS = keys(
    "station stationname stationid site 地点 地点名 観測所 観測所名 観測地点 観測局"
)
_SENTINELS_MM = (999.9, 9999.0, 9999.9, 99999.0, -99.0)
_MOST_MM = 2000  # above any day's rain on record anywhere


def read_rain(
    paths: Sequence[Path], zone: tzinfo, station: str | None = None, hints: Hints | None = None
) -> RainRecord:
    """One record from one or more files. `zone` is for files whose times carry an offset."""
    parts = [(path, _read_one(path, zone, station, hints or Hints())) for path in paths]
    first_path, first = parts[0]
    named = [(path, part.station) for path, part in parts if part.station]
    amounts: dict[datetime, float | None] = {}
    for path, part in parts:
        if part.step != first.step or (part.first_end - first.first_end) % first.step:
            cause = f"is {step_name(part.step)} and out of step with {first_path}"
            raise InputError(f"{cause}, which is {step_name(first.step)}; they cannot join", path)
        if part.station and part.station != named[0][1]:
            raise InputError(
                f"is from {part.station}, but {named[0][0]} is from {named[0][1]}", path
            )
        for end, mm in part.amounts.items():
            if not _agrees(amounts, end, mm):
                when = part.day_of(end) if part.step == ONE_DAY else end
                raise InputError(
                    f"has {mm:g} mm for {when}; an earlier file has {amounts[end]:g}", path
                )
    if all(mm is None for mm in amounts.values()):
        raise InputError("has a rain column, but no usable value in it", first_path)
    notes = tuple(dict.fromkeys(note for _, part in parts for note in part.notes))
    return RainRecord(
        first.step, dict(sorted(amounts.items())), named[0][1] if named else None, notes
    )


def _agrees(amounts: dict[datetime, float | None], end: datetime, mm: float | None) -> bool:
    """Enter a value unless another stands there. A value fills a missing step."""
    if amounts.get(end) is None:
        amounts[end] = mm
    return mm is None or amounts[end] == mm


def _read_one(path: Path, zone: tzinfo, wanted: str | None, hints: Hints) -> RainRecord:
    table = read_table(path, [TIME_KEYS, RAIN_KEYS], hints)
    table, station = _rows_of_station(table, wanted)
    column, station = _rain_column(table, None if station else wanted, station)
    try:
        times = read_times(table)
    except MonthlyError:
        _refuse_totals(table, 30)
    step, ends = _steps(table, times, zone)
    values, notes = _millimetres(table, column)
    amounts: dict[datetime, float | None] = {}
    for row, (end, mm) in enumerate(zip(ends, values, strict=True)):
        if not _agrees(amounts, end, mm):
            earlier = table.lines[ends.index(end)]
            raise table.error(row, f"repeats the time of line {earlier} with other rain")
    return RainRecord(step, dict(sorted(amounts.items())), station, notes)


def _rows_of_station(table: Table, wanted: str | None) -> tuple[Table, str | None]:
    """For a table with a column of station names: one station's rows."""
    names = next((column for column in table.columns if column.key in _STATION_KEYS), None)
    if names is None or not any(names.cells):
        return table, None
    station = _choose(table, list(dict.fromkeys(filter(None, names.cells))), wanted)
    rows, current = [], ""
    for row, name in enumerate(names.cells):
        if (current := name or current) == station:
            rows.append(row)
    columns = [replace(c, cells=[c.cells[row] for row in rows]) for c in table.columns]
    return replace(table, columns=columns, lines=[table.lines[row] for row in rows]), station


def _rain_column(
    table: Table, wanted: str | None, station: str | None
) -> tuple[Column, str | None]:
    found = [column for column in table.matching("rain", RAIN_KEYS) if not jma.is_companion(column)]
    if not found:
        raise table.missing("rain", "rain (降水量)")
    stations = list(dict.fromkeys(column.above for column in found if column.above))
    if stations and (len(stations) > 1 or jma.is_download(table)):
        station = _choose(table, stations, wanted)
        found = [column for column in found if column.above == station]
    if len(found) > 1:
        raise table.several("rain", found)
    return found[0], station


def _choose(table: Table, stations: list[str], wanted: str | None) -> str:
    listed = ", ".join(stations[:30])
    if wanted is None and len(stations) > 1:
        raise InputError(
            f"has rain from several stations: {listed}. Add --station NAME", table.path
        )
    plain = unicodedata.normalize("NFKC", wanted or stations[0]).strip().lower()
    for station in stations:
        if station.lower() == plain:
            return station
    raise InputError(f"has no station {excerpt(wanted)} for --station; it has {listed}", table.path)


def _steps(table: Table, times: Times, zone: tzinfo) -> tuple[timedelta, list[datetime]]:
    """The time step, and the local time at which each row's step ends."""
    written = [moment.replace(tzinfo=None) for moment in times.moments]
    gaps = [later - earlier for earlier, later in pairwise(sorted(set(written)))]
    if jma.period_columns(table) or (gaps and min(gaps).days >= 5):
        _refuse_totals(table, median_low(gap.days for gap in gaps) if gaps else 0)
    if len({moment.time() for moment in written}) == 1:
        after = timedelta(0) if times.all_at_24 else ONE_DAY
        return ONE_DAY, [datetime.combine(moment.date(), time()) + after for moment in written]
    ends = [(m.astimezone(zone) if m.tzinfo else m).replace(tzinfo=None) for m in times.moments]
    if len({end.time() for end in ends}) == 1:  # the site's days, written in another zone
        return ONE_DAY, [datetime.combine(end.date(), time()) + ONE_DAY for end in ends]
    step = median_low(gaps)
    if any(gap % step for gap in gaps) and gaps.count(min(gaps)) * 10 >= len(gaps):
        step = min(gaps)  # a record with more gaps than values
    anchor = median_low((end - min(ends)) % step for end in ends)
    for row, end in enumerate(ends):
        if (end - min(ends)) % step != anchor or ONE_DAY % step:
            raise table.error(row, f"{end} is off the {step_name(step)} step of the other rows")
    return step, ends


def _refuse_totals(table: Table, days_apart: int) -> NoReturn:
    kind = "multi-day totals"
    if 8 <= days_apart <= 11:
        kind = "10-day totals (旬別値)"
    elif 28 <= days_apart <= 31:
        kind = "monthly totals (月別値)"
    elif 5 <= days_apart <= 7:
        kind = f"{days_apart}-day totals"
    raise InputError(
        f"holds {kind}, and daily rain is needed. From JMA, download 日別値 or 時別値", table.path
    )


def _millimetres(table: Table, column: Column) -> tuple[list[float | None], tuple[str, ...]]:
    unit, notes = table.stated_unit(column, "length"), []
    if unit is None and not column.key.isascii() and column.remark in ("", "mm/h", "mm/10分"):
        unit = UNITS["mm"]
        notes.append(f"{table.path}: {column.heading} has no unit and was read as mm.")
    unit = unit or table.unit(column, "length")
    values: list[float | None] = []
    written = jma.apply_quality(table, column, table.numbers(column, unit, jma.unmark))
    for row, value in enumerate(written):
        mm = (
            None
            if value is None or value in _SENTINELS_MM
            else round(unit.to_base(value) * 1000, 6)
        )
        if mm is not None and not 0 <= mm <= _MOST_MM:
            raise table.error(row, f"{mm:g} mm of rain is impossible. Leave a missing value blank")
        values.append(mm)
    return values, tuple(notes)
