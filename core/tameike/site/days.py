"""The site's days. Times are stored as Unix seconds and cut into days in the site's time zone."""

import re
from datetime import date, datetime, time, timedelta, timezone, tzinfo
from functools import lru_cache

ONE_DAY = timedelta(days=1)
YEAR_H = 365 * 24
JST = timezone(timedelta(hours=9))
ZONE_AT_END = re.compile(
    r"[\s\[(]*(?:(?:UTC|GMT)?\s?([+-])([0-9]{1,2})(?::?([0-9]{2}))?|(Z|UTC|GMT|JST))[\])]?$", re.I
)
_ZONE_MINUTES = {"Z": 0, "UTC": 0, "GMT": 0, "JST": 540}


def day_of(t: float, zone: tzinfo) -> date:
    return datetime.fromtimestamp(t, zone).date()


def day_start(day: date, zone: tzinfo) -> int:
    return int(datetime.combine(day, time(), zone).timestamp())


def days_between(first: date, last: date) -> list[date]:
    """Every day from `first` to `last`, both included."""
    return [first + timedelta(days=n) for n in range((last - first).days + 1)]


def iso_time(t: float, zone: tzinfo) -> str:
    return datetime.fromtimestamp(t, zone).isoformat(timespec="seconds")


@lru_cache(maxsize=64)
def parse_zone(text: str) -> timezone | None:
    """The offset that ends a text such as "GMT-07:00" or "JST"."""
    match = ZONE_AT_END.search(text)
    if match is None:
        return None
    sign, hours, minutes, name = match.groups()
    total = _ZONE_MINUTES[name.upper()] if name else int(hours) * 60 + int(minutes or 0)
    return timezone(timedelta(minutes=-total if sign == "-" else total)) if total <= 840 else None
