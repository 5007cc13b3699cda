"""Fittings that change over the years: each holds from its date until the next one's."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, time, tzinfo
from typing import Generic, TypeVar

from tameike.language import say
from tameike.site.section import Section

T = TypeVar("T")
ALWAYS = -(2**62)


@dataclass(frozen=True)
class Dated(Generic[T]):
    starts: tuple[int, ...] = ()
    items: tuple[T, ...] = ()

    def at(self, t: int) -> T | None:
        """None before the first one's date."""
        index = bisect_right(self.starts, t)
        return self.items[index - 1] if index else None


def read_dated(sections: Sequence[Section], zone: tzinfo, read: Callable[[Section], T]) -> Dated[T]:
    """`read` makes one item from a table, which it sees without its `from`."""
    found: dict[int, T] = {}
    for section in sections:
        start, name = _start(section, zone), section.name("from")
        if start in found:
            cause = say("each needs a {} of its own; only the first may have none", name)
            raise section.error("from", cause)
        content = {key: value for key, value in section.content.items() if key != "from"}
        found[start] = read(replace(section, content=content))
    return Dated(tuple(sorted(found)), tuple(found[start] for start in sorted(found)))


def _start(section: Section, zone: tzinfo) -> int:
    value = section.content.get("from")
    if value is None:
        return ALWAYS
    try:
        moment = datetime.fromisoformat(value) if isinstance(value, str) else value
    except ValueError:
        moment = None
    if type(moment) is date:
        moment = datetime.combine(moment, time())
    if not isinstance(moment, datetime) or not 1900 <= moment.year <= 2200:
        cause = say("{} must be a date, as 2026-06-01 or 2026-06-01T14:00:00", section.name("from"))
        raise section.error("from", cause)
    return int(moment.replace(tzinfo=moment.tzinfo or zone).timestamp())
