"""Ten-minute rain from the Japan Meteorological Agency's AMeDAS pages. It is no official API."""

import json
from datetime import datetime

from tameike.language import say
from tameike.net import download
from tameike.net.download import FetchError
from tameike.site.days import JST
from tameike.site.model import Weather
from tameike.store import Database, transaction, weather
from tameike.store.weather import RainStep

_FILE_S = 3 * 3600
_KEPT_S = 9 * 86_400  # the agency keeps about ten days
_SETTLED_S = 1800  # after its last record, a file is taken as final
_MOST_ABSENT = 3


def place(settings: Weather) -> str:
    return f"amedas/{settings.amedas_station}"


def parse(body: bytes) -> list[RainStep]:
    """Each value is [amount, flag], and only flag 0 is good: a bad one may carry a 0."""
    try:
        steps = []
        for stamp, record in json.loads(body).items():
            end = int(datetime.strptime(stamp, "%Y%m%d%H%M%S").replace(tzinfo=JST).timestamp())
            value, flag = record.get("precipitation10m", (None, None))
            if flag == 0 and (mm := download.amount(value)) is not None:
                steps.append(RainStep(end, 600, mm))
    except (ValueError, TypeError, AttributeError, RecursionError):
        raise FetchError(say("the reply is not AMeDAS data")) from None
    return steps


def fetch(db: Database, settings: Weather, now: int, timeout_s: float) -> None:
    """Archive each finished three-hour file that the agency still has and the store has not."""
    # Japan is nine hours ahead, so its three-hour marks are UTC's too.
    newest = (now - _SETTLED_S) // _FILE_S * _FILE_S - _FILE_S
    starts = range(newest, now - _KEPT_S, -_FILE_S)
    names = [datetime.fromtimestamp(start, JST).strftime("%Y%m%d_%H") for start in starts]
    held, absent = weather.names_from(db, place(settings), names[-1]), 0
    for name in (name for name in names if name not in held):
        url = f"{settings.amedas_url}/data/point/{settings.amedas_station}/{name}.json"
        try:
            body = download.get(url, timeout_s)
        except FetchError as error:
            absent += 1
            if error.status != 404 or absent >= _MOST_ABSENT:
                raise
            continue
        absent, steps = 0, parse(body)
        if not steps and not json.loads(body):
            raise FetchError(say("the reply is empty"))
        with transaction(db):
            weather.archive(db, place(settings), name, now, body, steps)
