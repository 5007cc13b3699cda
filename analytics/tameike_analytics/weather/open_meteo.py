"""Hourly rain from Open-Meteo: the coming week's forecast, and its models' recent past."""

import json
import os
from datetime import UTC, date, datetime, tzinfo
from urllib.parse import urlencode

from tameike.language import say
from tameike.net import download
from tameike.net.download import FetchError
from tameike.site import Pond
from tameike.site.days import ONE_DAY, day_of, day_start
from tameike.store import Database, transaction, weather
from tameike.store.weather import RainStep

_MM_PER_UNIT = {"mm": 1.0, "inch": 25.4}
_FORECAST_DAYS, _FIRST_PAST_DAYS, _MOST_PAST_DAYS = 9, 31, 92


def place(pond: Pond) -> str:
    """To about a kilometre, so that neighbouring ponds share a request."""
    return f"open_meteo/{pond.latitude:.2f},{pond.longitude:.2f}"


def parse(body: bytes) -> list[RainStep]:
    """Each value is the sum of the hour before its time. Nulls are left out."""
    try:
        reply = json.loads(body)
        factor = _MM_PER_UNIT[reply["hourly_units"]["precipitation"]]
        hourly, offset_s, steps = reply["hourly"], int(reply["utc_offset_seconds"]), []
        for text, value in zip(hourly["time"], hourly["precipitation"], strict=True):
            local = int(datetime.fromisoformat(text).replace(tzinfo=UTC).timestamp())
            if (amount := download.amount(value)) is not None:
                steps.append(RainStep(local - offset_s, 3600, amount * factor))
    except (ValueError, TypeError, KeyError, OverflowError, RecursionError):
        raise FetchError(say("the reply is not Open-Meteo's hourly precipitation")) from None
    return steps


def fetch(db: Database, pond: Pond, zone: tzinfo, now: int, timeout_s: float) -> None:
    """Once a day, reaching back to where the last fetch ended."""
    name = day_of(now, zone).isoformat()
    if weather.reply(db, place(pond), name) is not None:
        return
    last = weather.last_end(db, place(pond))
    past_days = _FIRST_PAST_DAYS if last is None else max(now - last, 0) // 86_400 + 2
    latitude, longitude = place(pond).partition("/")[2].split(",")
    query = {
        "latitude": latitude,
        "longitude": longitude,
        "hourly": "precipitation",
        "timezone": str(zone),
        "past_days": min(past_days, _MOST_PAST_DAYS),
        "forecast_days": _FORECAST_DAYS,
    }
    if key := os.environ.get("TAMEIKE_OPEN_METEO_KEY"):
        query["apikey"] = key
    body = download.get(f"{pond.weather.open_meteo_url}?{urlencode(query)}", timeout_s)
    if not (steps := parse(body)):
        raise FetchError(say("the reply has no rain in it"))
    past = [step for step in steps if step.end <= now]
    with transaction(db):
        weather.archive(db, place(pond), name, now, body, past)


def forecast_mm(db: Database, pond: Pond, zone: tzinfo, issued: date) -> list[float]:
    """Each whole day's rain from `issued` on, by the reply archived that day or the day before."""
    names = (day.isoformat() for day in (issued, issued - ONE_DAY))
    body = next(filter(None, (weather.reply(db, place(pond), name) for name in names)), None)
    steps, day = parse(body) if body else [], issued
    days: list[float] = []
    while True:
        start, end = day_start(day, zone), day_start(day + ONE_DAY, zone)
        hours = [step.mm for step in steps if start < step.end <= end]
        if len(hours) * 3600 < end - start:
            return days
        days.append(sum(hours))
        day += ONE_DAY
