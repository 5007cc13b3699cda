"""What is kept in the store for Home Assistant: each pond's counter, and which entities it has."""

import secrets
from dataclasses import dataclass
from datetime import date, tzinfo

import msgspec

from tameike.site import Pond
from tameike.site.days import ONE_DAY, day_of, day_start
from tameike.store import Database, changes, health, readings, steps
from tameike.store.changes import Topic
from tameike.store.database import put_setting, setting
from tameike_gateway.outputs.home_assistant.energy import Counter

FOLLOWER = "home_assistant"


@dataclass(frozen=True)
class Entry:
    counter: Counter
    keys: frozenset[str] = frozenset()
    """Of the states that have ever had a value. Only those become entities."""


def gateway_name(db: Database) -> str:
    name = f"{FOLLOWER}/gateway"
    if setting(db, name) is None:
        put_setting(db, name, secrets.token_hex(4))
    return setting(db, name) or ""


def get(db: Database, pond: str) -> Entry | None:
    text = setting(db, f"{FOLLOWER}/pond/{pond}")
    return None if text is None else msgspec.json.decode(text, type=Entry)


def put(db: Database, pond: str, entry: Entry) -> None:
    put_setting(db, f"{FOLLOWER}/pond/{pond}", encoded(entry))


def encoded(kept: Entry | Counter) -> str:
    return msgspec.json.encode(kept).decode()


def decoded(payload: bytes) -> Counter | None:
    """None for anything but a counter, since others can write to the broker."""
    try:
        return msgspec.json.decode(payload, type=Counter)
    except (msgspec.DecodeError, UnicodeError, RecursionError):
        return None


def begun(db: Database, pond: Pond, zone: tzinfo, today: date, shown_kwh: float = 0) -> Counter:
    """A counter that takes in only what is made from now on."""
    kwh = _kwh(db, pond, zone, today)
    return Counter(today, shown_kwh, shown_kwh - kwh, {today: kwh})


def recounted(
    db: Database, pond: Pond, zone: tzinfo, today: date, counter: Counter
) -> tuple[Counter, int]:
    """With the days whose readings have changed. Also the revision reached, or 0 if none has."""
    if counter.first_day > today:  # the clock was wrong
        counter = begun(db, pond, zone, today, counter.shown_kwh)
    counter = counter.with_days({}, today)
    hours, revision = changes.pending(db, FOLLOWER, pond.id, Topic.FLAGS)
    hours = [hour for hour in hours if day_of(hour, zone) >= counter.first_day - ONE_DAY]
    reach_s = steps.reach_s(db, pond.id, hours[0], hours[-1] + 3600) if hours else 0
    days = {day_of(hour + s, zone) for hour in hours for s in (-reach_s, 0, 3600 + reach_s)}
    days = {day for day in days if counter.first_day <= day <= today}
    return counter.with_days({day: _kwh(db, pond, zone, day) for day in days}, today), revision


def _kwh(db: Database, pond: Pond, zone: tzinfo, day: date) -> float:
    health.progress()
    period = day_start(day, zone), day_start(day + ONE_DAY, zone)
    return round(readings.totals_between(db, pond, *period).energy_kwh or 0, 6)
