"""What a request may ask for. The same types check a query and describe it in `/openapi.json`."""

import math
import re
from collections.abc import Iterable
from datetime import date, datetime, tzinfo
from typing import Annotated, Literal, TypeVar, get_args

from msgspec import Meta, Struct, ValidationError, convert, field, structs
from starlette.exceptions import HTTPException

from tameike.language import mark, say
from tameike.language.errors import excerpt
from tameike.records.messages import LAST_TIME
from tameike.site.days import ONE_DAY, day_start
from tameike_app.listings import Key, Wanted

MOST_ROWS = 10_000  # which are found before the first is sent
MOST_READINGS = 200_000  # a season of one a minute; they are read as they are sent
_MOMENT = mark(
    "Give a day (2026-06-01), a time (2026-06-01T09:30:00+09:00) or Unix seconds. "
    "Both ends are included, and a time with no offset is the site's."
)
_FORMAT = mark("Give json or csv.")
_CURSOR = mark("Follow the `next` address of the page before, which has it.")
_LIMIT = mark("Give the most rows for one page, from 1 to 10000.")
_READINGS_LIMIT = mark("Give the most readings for one page, from 1 to 200000.")
_OPEN = mark("Give true for only the alerts that have not cleared.")
_LATEST = mark("Give true for only the period's last forecast.")
_SECONDS = re.compile(r"0|[0-9]{9,10}")
_DAY = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")
# An address that was typed has a space where its + was.
_TIME = re.compile(rf"({_DAY.pattern}[T ][0-9]{{2}}:[0-9:.]{{2,15}})(Z|[-+ ][0-9:]{{2,5}})?")

_Moment = Annotated[str, Meta(description=_MOMENT, examples=["2026-06-01"])]


class Paged(Struct):
    format: Annotated[Literal["json", "csv"], Meta(description=_FORMAT)] = "json"
    limit: Annotated[int, Meta(description=_LIMIT, ge=1, le=MOST_ROWS)] = MOST_ROWS
    cursor: Annotated[str, Meta(description=_CURSOR, pattern=r"^[0-9]{1,12}-[0-9]{1,12}$")] = "0-0"

    @property
    def start(self) -> Key:
        major, minor = self.cursor.split("-")
        return int(major), int(minor)


class Period(Paged):
    first: _Moment = field(name="from", default="")
    last: _Moment = field(name="to", default="")

    def wanted(self, zone: tzinfo) -> Wanted:
        first = _span("from", self.first, zone)[0] if self.first else 0
        last = _span("to", self.last, zone)[1] if self.last else LAST_TIME
        if self.first and self.last and first > last:
            raise HTTPException(400, say("`from` is later than `to`."))
        first, last = (min(max(t, 0), LAST_TIME) for t in (math.ceil(first), math.floor(last)))
        return Wanted(first, last, self.limit, self.start)


class OfReadings(Period):
    limit: Annotated[int, Meta(description=_READINGS_LIMIT, ge=1, le=MOST_READINGS)] = MOST_READINGS


class OfAlerts(Period):
    open: Annotated[bool, Meta(description=_OPEN)] = False


class OfForecasts(Period):
    latest: Annotated[bool, Meta(description=_LATEST)] = False


Query = TypeVar("Query", bound=Paged)


def read_query(kind: type[Query], pairs: Iterable[tuple[str, str]]) -> Query:
    """A misspelt name is refused, since to pass over it would answer another question."""
    known, values = {one.encode_name: one for one in structs.fields(kind)}, {}
    for name, text in pairs:
        if name not in known:
            advice = say("Choose from: {}.", list(known))
            raise HTTPException(400, say("There is no parameter {}. {}", excerpt(name), advice))
        if known[name].name in values:
            raise HTTPException(400, say("`{}` is given twice.", name))
        try:
            values[known[name].name] = convert(text, known[name].type, strict=False)
        except ValidationError:
            raise _refusal(name, text, get_args(known[name].type)[1].description) from None
    return kind(**values)


def cursor(key: Key) -> str:
    return f"{key[0]}-{key[1]}"


def _span(name: str, text: str, zone: tzinfo) -> tuple[float, float]:
    """The first and the last instant that a text stands for."""
    try:
        if _SECONDS.fullmatch(text):
            return int(text), int(text)
        if _DAY.fullmatch(text):
            day = min(date.fromisoformat(text), date.max - ONE_DAY)
            return day_start(day, zone), day_start(day + ONE_DAY, zone) - 1
        if parts := _TIME.fullmatch(text):
            moment = datetime.fromisoformat(parts[1] + (parts[2] or "").replace(" ", "+"))
            t = moment.replace(tzinfo=moment.tzinfo or zone).timestamp()
            return t, t
    except ValueError:
        pass
    raise _refusal(name, text, _MOMENT)


def _refusal(name: str, text: str, advice: str) -> HTTPException:
    return HTTPException(400, say("`{}` cannot be {}. {}", name, excerpt(text), say(advice)))
