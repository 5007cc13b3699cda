"""The year, month or day that a table's titles name."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from tameike.files.tables.dates import ERA, MONTHS, era_year

_NAME = rf"\b({'|'.join(MONTHS)})[a-z]*\.?"
_YEAR = r"(?<![0-9.])(?P<y>(?:19|20)[0-9]{2})(?![0-9])"
_FORMS = [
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
_APRIL = 4


class Period(NamedTuple):
    """A part that the title does not give is 0."""

    year: int = 0
    month: int = 0
    day: int = 0
    first_month: int = 0
    """Of twelve months that run into the next year, as a fiscal year does."""


def period_in(title: str) -> Period | None:
    """Of a range, what both its ends have in common."""
    text = ERA.sub(lambda found: str(era_year(found)), title[:300])
    for form in () if _OF_THE_FILE.search(text) else _FORMS:
        if found := [_period(one.groupdict()) for one in form.finditer(text)]:
            return _fullest(found) or _range(min(found), max(found))
    return None


def period_of_titles(titles: Iterable[str]) -> Period:
    """Empty where they disagree."""
    return _fullest(list(filter(None, map(period_in, titles)))) or Period()


def years(periods: Sequence[Period], months: Sequence[int]) -> list[int]:
    """The year of each row, from its title and its month. The rows may pass a New Year."""
    found: list[int] = []
    for period, rows in groupby(zip(periods, months, strict=True), lambda row: row[0]):
        own = [month for _, month in rows]
        if period.first_month:
            found += [period.year + (month < period.first_month) for month in own]
        elif period.month:
            found += [period.year + round((period.month - month) / 12) for month in own]
        else:
            turns = [0]
            for move in pairwise(own):
                turns.append(turns[-1] + (move == (12, 1)) - (move == (1, 12)))
            [(usual, _)] = Counter(turns).most_common(1)  # the title is that of most rows
            found += [period.year + turn - usual for turn in turns]
    return found


def month_number(text: str) -> int:
    """0 if it is no month."""
    name = text.lower().removesuffix("月")
    if name[:3] in MONTHS:
        return MONTHS.index(name[:3]) + 1
    return int(name) if name.isdecimal() and len(name) <= 2 and int(name) <= 12 else 0


def _period(parts: dict[str, str | None]) -> Period:
    year, month = int(parts["y"] or 0), month_number(parts.get("m") or "")
    if parts.get("fiscal") and not month:
        return Period(year, first_month=_APRIL)
    is_next_year = bool(parts.get("fiscal")) and month < _APRIL
    return Period(year + is_next_year, month, int(parts.get("d") or 0))


def _fullest(periods: list[Period]) -> Period | None:
    """The one that lies within all the others."""
    fullest = max(periods, key=lambda one: (one.day, one.month, one.first_month), default=None)
    return fullest if fullest and all(_holds(one, fullest) for one in periods) else None


def _holds(outer: Period, inner: Period) -> bool:
    year = outer.year + (0 < inner.month < outer.first_month)
    return year == inner.year and outer.month in (0, inner.month) and outer.day in (0, inner.day)


def _range(first: Period, last: Period) -> Period:
    if first.year == last.year:
        return Period(first.year, first.month if first.month == last.month else 0)
    if last.year == first.year + 1 and 0 < last.month < first.month:
        return Period(first.year, first_month=first.month)
    return Period()
