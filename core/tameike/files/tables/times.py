"""A table's times, from one column or from several."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, time, timedelta, timezone

from tameike.files.tables.dates import ORDERS, MonthOnlyError, Written, parse_moment
from tameike.files.tables.grid import filled_down
from tameike.files.tables.headings import keys
from tameike.files.tables.table import Column, Table
from tameike.language import either, mark, say
from tameike.language.errors import InputError, excerpt
from tameike.site.days import parse_zone

_DATE = keys(
    "date datetime dateandtime timestamp ts datum observationdate obsdate 年月日 年月日時"
    " 年月日時分 日付 日時 日付時刻 日付時間 日付と時刻"
    " 観測日 観測日時 観測年月日 測定日 測定日時 計測日時 月日 年月"
)
_CLOCK = keys("time localtime 時刻 時間 時分 観測時刻 測定時刻 計測時刻")
_YEAR, _MONTH, _DAY = keys("year yr yyyy 年 西暦"), keys("month mon 月"), keys("day dd 日")
_HOUR, _MINUTE = keys("hour hr hh 時"), keys("minute min 分")
_SECOND = keys("second sec 秒")
TIME_KEYS = _DATE | _CLOCK | _YEAR | _DAY

_ORDER_NAMES = {"ymd": mark("year first"), "dmy": mark("day first"), "mdy": mark("month first")}


class MonthlyError(InputError):
    """The table has a row for each month or year, not for each day."""


@dataclass(frozen=True)
class Times:
    moments: list[datetime]
    """One for each row; with a time zone only where the file gives one."""
    all_at_24: bool
    """Every time is written 24:00, and so belongs to the day before its moment."""
    columns: list[Column]


def read_times(table: Table, beside: Column | None = None) -> Times:
    """In a table of blocks side by side, the times are those nearest to the left of `beside`."""
    columns, texts = _texts(table, beside)
    heading_zone = _heading_zone(table, columns)
    written: list[Written] = []
    orders = {table.hints.date_order} if table.hints.date_order else set(ORDERS)
    for row, text in enumerate(texts):
        try:
            written.append(parse_moment(text))
        except ValueError as error:
            kind = MonthlyError if isinstance(error, MonthOnlyError) else InputError
            cause = say(str(error), excerpt(text)) if text else say("has no date")
            raise kind(cause, table.path, table.lines[row]) from None
        if orders.isdisjoint(written[-1].days):
            expected = either(say(_ORDER_NAMES[order]) for order in ORDERS if order in orders)
            cause = mark("{} is not a date {}, as the rows above are")
            if table.hints.date_order:
                cause = mark("{} is not a date {}, as --date-order says")
            raise table.error(row, say(cause, excerpt(text), expected))
        orders &= written[-1].days.keys()
    order = _only_order(table, texts, written, [order for order in ORDERS if order in orders])
    moments = [
        datetime.combine(item.days[order], time(), item.zone or heading_zone)
        + timedelta(seconds=item.seconds or 0)
        for item in written
    ]
    return Times(moments, all(item.seconds == 86_400 for item in written), columns)


def _heading_zone(table: Table, columns: list[Column]) -> timezone | None:
    """As in HOBO's "Date Time, GMT-07:00"."""
    titles = (" ".join(row) for row in table.preamble)
    stated = [text for text in titles if re.match(r"time ?zone|タイムゾーン", text, re.I)]
    for text in [*(" ".join((c.heading, *c.below)) for c in columns), *stated]:
        if named := re.search(r"(gmt|utc|jst|\b[a-z]{1,2}[sd]t\b(?=\)))[^)\]]*", text.lower()):
            if zone := parse_zone(named[0].strip()):
                return zone
            if table.hints.zone_given:
                return None
            cause = mark("the time zone in {} is not of the form GMT+09:00. Add --timezone")
            raise table.heading_error(say(cause, excerpt(text)))
    return None


def _only_order(table: Table, texts: list[str], written: list[Written], orders: list[str]) -> str:
    for row, item in enumerate(written if len(orders) > 1 else []):
        if len({item.days[order] for order in orders}) > 1:
            options = either(
                say("--date-order {} ({}: {})", order, say(_ORDER_NAMES[order]), item.days[order])
                for order in orders
            )
            cause = say("the date {} is ambiguous. Add {}", excerpt(texts[row]), options)
            raise table.error(row, cause)
    return orders[0]


def _texts(table: Table, beside: Column | None) -> tuple[list[Column], list[str]]:
    """The columns that hold the time, and each row's time put together as one text."""

    def first(vocabulary: frozenset[str]) -> Column | None:
        # With a unit it is a measurement, such as 時間(mm) or "day, °C".
        found = [c for c in table.columns if c.key in vocabulary and not c.unit]
        left = table.columns[: table.columns.index(beside)] if beside else []
        twins = [c for c in found if c.heading == found[0].heading and c in left]
        return twins[-1] if twins else next(iter(found), None)

    year, month, day = first(_YEAR), first(_MONTH), first(_DAY)
    clock, hour, minute = first(_CLOCK), first(_HOUR), first(_MINUTE)
    whole = table.named("time") or first(_DATE)
    if year and month and day and not table.named("time"):
        used = [year, month, day]
        parts = zip(filled_down(year.cells), filled_down(month.cells), day.cells, strict=True)
        dates = [
            f"{y.rstrip('年')}年{m.rstrip('月')}月{d.rstrip('日')}日" * bool(d) for y, m, d in parts
        ]
    elif whole := whole or clock or day:
        used, dates = [whole], whole.cells
    elif year:
        raise MonthlyError(say("has a row for each month or year, not for each day"), table.path)
    else:
        raise table.missing("time", say("a date or time"))
    if clock and clock is not whole:
        return [*used, clock], list(_with_clocks(table, dates, clock.cells))
    if hour:
        minutes = minute.cells if minute else ["0"] * len(dates)
        pairs = zip(hour.cells, minutes, strict=True)
        clocks = [h if ":" in h else f"{h.rstrip('時')}:{m.rstrip('分'):0>2}" for h, m in pairs]
        if second := first(_SECOND):
            clocks = [f"{clock}:{s:0>2}" for clock, s in zip(clocks, second.cells, strict=True)]
        return [*used, hour], list(_with_clocks(table, dates, clocks))
    return used, dates


def _with_clocks(table: Table, dates: list[str], clocks: list[str]) -> Iterator[str]:
    """A day is often written on its first row only."""
    as_hhmm = any(re.fullmatch(r"[0-9]{3,4}", clock) for clock in clocks)
    earlier = 0
    for row, (day, clock) in enumerate(zip(filled_down(dates), clocks, strict=True)):
        day = day.removesuffix(" 00:00:00")
        if clock.isascii() and clock.isdecimal() and len(clock) <= 4:
            clock = "{}:{:02}".format(*divmod(int(clock), 100)) if as_hhmm else f"{clock}:00"
        hour = int(found[0]) if (found := re.match(r"[0-9]{1,2}", clock)) else earlier
        if not dates[row] and hour < earlier and not clock.lower().endswith("m"):
            raise table.error(row, say("{} is earlier than the row above, and has no date", clock))
        earlier = hour
        yield day if ":" in day or not day else f"{day} {clock}".strip()
