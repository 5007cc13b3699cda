"""Complete the rows' times from the titles, where those alone give the day, month or year."""

import re
from calendar import monthrange
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from tameike.files.tables.column import Column
from tameike.files.tables.dates import ERA, MONTHS, era_year
from tameike.files.tables.grid import filled_down
from tameike.files.tables.numbers import MISSING
from tameike.files.tables.table import Table
from tameike.files.tables.times import TimeColumns, time_columns

_NAME = rf"\b({'|'.join(MONTHS)})[a-z]*\.?"
_YEAR = r"(?<![0-9.])(?P<y>(?:19|20)[0-9]{2})(?![0-9])"
_PERIODS = [
    re.compile(pattern, re.I)
    for pattern in (
        rf"{_YEAR}\s*年(?P<fiscal>度)?\s*(?:(?P<m>[0-9]{{1,2}})\s*月\s*(?:(?P<d>[0-9]{{1,2}})日)?)?",
        rf"{_YEAR}[-/.](?P<m>[0-9]{{1,2}})(?:[-/.](?P<d>[0-9]{{1,2}}))?(?![0-9])",
        rf"(?P<m>{_NAME}) (?P<d>[0-9]{{1,2}}),? {_YEAR}",
        rf"(?:(?P<d>[0-9]{{1,2}}) )?(?P<m>{_NAME}),? {_YEAR}",
        rf"(?<![-/]){_YEAR}(?!\s?(?:[-/.][0-9]|k?m\b))",
    )
]
_OF_THE_FILE = re.compile("ダウンロード|作成|出力日|印刷|download|retriev|print|creat|export", re.I)
_BARE_CLOCK = re.compile(
    r"(午[前後] ?)?[0-9]{1,2}(時([0-9]{1,2}分)?|(:[0-9]{2}){0,2}) ?(午.|[ap]m)?"
)
_MONTH_AND_DAY = re.compile(r"([0-9]{1,2})[月/-]([0-9]{1,2})日?(?![-/.0-9])")


class Period(NamedTuple):
    year: int
    month: int = 0
    day: int = 0
    fiscal: bool = False
    """The year runs from April."""


def periods_in(text: str) -> set[Period]:
    text = ERA.sub(lambda found: str(era_year(found)), text[:300])
    for pattern in () if _OF_THE_FILE.search(text) else _PERIODS:
        if found := [one.groupdict() for one in pattern.finditer(text)]:
            return {
                Period(int(p["y"]), _month(p.get("m")), int(p.get("d") or 0), bool(p.get("fiscal")))
                for p in found
            }
    return set()


def lacks_dates(table: Table) -> bool:
    """By its first time. A row with one cell may be a title."""
    found = time_columns(table)
    leading = found.whole or found.day or found.clock or found.hour
    if leading is None or (found.year and found.month and found.day):
        return False
    rows = zip(leading.cells, *(one.cells for one in table.columns), strict=True)
    first = next((row[0] for row in rows if row[0] and sum(map(bool, row)) > 2), "").lower()
    return bool(_BARE_CLOCK.fullmatch(first.removesuffix("日")) or _MONTH_AND_DAY.match(first))


def take_titles(table: Table) -> tuple[Table, dict[int, Period]]:
    """The table without the titles between its rows, and the period that holds at each line."""
    stated = {one for row in table.preamble for one in periods_in(" ".join(row))}
    period = max(stated, default=None)
    if period and not all(part in (0, own) for one in stated for part, own in zip(one[:3], period)):  # noqa: B905
        period = None
    periods, rows = {}, []
    for row, cells in enumerate(zip(*(one.cells for one in table.columns), strict=True)):
        if not any(cells[1:]) and len(found := periods_in(cells[0])) == 1:
            [period] = found
            continue
        rows.append(row)
        if period:
            periods[table.lines[row]] = period
    return table.only_rows(rows), periods


def with_dates(table: Table, periods: dict[int, Period]) -> Table:
    """Unchanged where the titles do not say enough. Reading its times then tells what lacks."""
    found = time_columns(table)
    held = [periods.get(line, Period(0)) for line in table.lines]
    if found.year and found.month and found.day:
        held = [
            Period(int(y)) if y.isdecimal() else Period(0) for y in filled_down(found.year.cells)
        ]
    if found.day and not (found.whole and found.whole.cells[0].count("/")):
        return _from_days(table, found, found.day, held)
    if not (lacks_dates(table) and all(period.year for period in held)):
        return table
    leading = found.whole or found.clock or found.hour
    if leading and _MONTH_AND_DAY.match(leading.cells[0]):
        parts = [_MONTH_AND_DAY.match(cell) for cell in leading.cells]
        years = _years(held, [int(part[1]) if part else 0 for part in parts])
        cells = [
            f"{year}-{part[1]}-{part[2]}{cell[part.end() :]}" if part else cell
            for year, part, cell in zip(years, parts, leading.cells, strict=True)
        ]
        return _replaced(table, leading, cells)
    if found.whole and not found.whole.cells[0].count(":"):
        return _from_days(table, found, found.whole, held)
    if not all(period.day for period in held):
        return table
    days = [
        "{}-{}-{}".format(*period) * (period != before)
        for before, period in zip([None, *held], held, strict=False)
    ]
    columns = [replace(one, key="time") if one is found.whole else one for one in table.columns]
    return replace(table, columns=[*columns, Column(0, "", "date", None, days)])


def _from_days(table: Table, found: TimeColumns, days: Column, held: list[Period]) -> Table:
    """Each row has a day of the month. A page of 31 days also has blanks for 30 February."""
    labels = list(filled_down(found.month.cells)) if found.month else [""] * len(held)
    held = [max(periods_in(label), default=one) for label, one in zip(labels, held, strict=True)]
    months = [_month(label) or one.month for label, one in zip(labels, held, strict=True)]
    if not all(one.year and 1 <= month <= 12 for one, month in zip(held, months, strict=True)):
        return table
    others = [one.cells for one in table.columns if one not in found]
    cells, rows = [], []
    for row, (year, month) in enumerate(zip(_years(held, months), months, strict=True)):
        day = days.cells[row].removesuffix("日")
        cells.append(f"{year}-{month}-{day}" if day.isdecimal() else day)
        is_spare = day.isdecimal() and int(day) > monthrange(year, month)[1]
        if not (is_spare and all(one[row].strip("0.$") in MISSING for one in others)):
            rows.append(row)
    whole = [one for one in table.columns if one is days or one not in found[:4]]
    return _replaced(replace(table, columns=whole), days, cells).only_rows(rows)


def _years(held: list[Period], months: list[int]) -> Iterator[int]:
    """A fiscal year's January is in the next year, and so is one that follows December."""
    before, later = (Period(0), 0), False
    for period, month in zip(held, months, strict=True):
        later = period == before[0] and (later or (before[1], month) == (12, 1))
        before = period, month or before[1]
        yield period.year + (month <= 3 if period.fiscal else later)


def _month(text: str | None) -> int:
    name = (text or "").lower().removesuffix("月")
    return (
        int(name) if name.isdecimal() else MONTHS.index(name[:3]) + 1 if name[:3] in MONTHS else 0
    )


def _replaced(table: Table, column: Column, cells: list[str]) -> Table:
    new = replace(column, key="date", cells=cells)
    return replace(table, columns=[new if one is column else one for one in table.columns])
