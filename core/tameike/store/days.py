"""Daily rows: what was measured beside what the pond model gives."""

from collections.abc import Iterable
from contextlib import suppress
from datetime import date

import msgspec

from tameike.records.amounts import Amounts
from tameike.records.day import Day
from tameike.store import changes
from tameike.store.changes import Topic
from tameike.store.compression import compress_text, expand_text
from tameike.store.database import Database

_COLUMNS = ", ".join(Day._fields)
_AMOUNTS = msgspec.msgpack.Decoder(Amounts)


def put(db: Database, pond: str, days: Iterable[Day]) -> None:
    query = f"INSERT OR REPLACE INTO day (pond, {_COLUMNS}) VALUES (?{', ?' * len(Day._fields)})"
    for row in days:
        old = next(iter(between(db, pond, row.day, row.day)), None)
        if row != old:
            db.execute(query, (pond, row.day.isoformat(), *row[1:]))
            erased = changes.lost_value(old, row)
            changes.record(db, pond, Topic.DAY, [row.day.toordinal()], erased=erased)


def remove(db: Database, pond: str, days: Iterable[date]) -> None:
    for day in days:
        key = (pond, day.isoformat())
        db.execute("DELETE FROM evidence WHERE pond = ? AND day = ?", key)
        db.execute("DELETE FROM day_amounts WHERE pond = ? AND day = ?", key)
        if db.execute("DELETE FROM day WHERE pond = ? AND day = ?", key).rowcount:
            changes.record(db, pond, Topic.DAY, [day.toordinal()], erased=True)


def put_evidence(db: Database, pond: str, bodies: dict[date, str]) -> None:
    rows = [(pond, day.isoformat(), compress_text(body)) for day, body in bodies.items()]
    upsert = "INSERT INTO evidence VALUES (?1, ?2, ?3) ON CONFLICT DO UPDATE SET body = ?3"
    db.executemany(upsert, rows)


def evidence(db: Database, pond: str, last: date) -> list[tuple[date, str, float | None]]:
    """Each day up to `last`, with its evidence and its rain."""
    rows = db.execute(
        "SELECT day, body, rain_mm FROM evidence JOIN day USING (pond, day)"
        " WHERE pond = ? AND day <= ? ORDER BY day",
        (pond, last.isoformat()),
    )
    return [(date.fromisoformat(day), expand_text(body), mm) for day, body, mm in rows]


def put_amounts(db: Database, pond: str, by_day: dict[date, Amounts]) -> None:
    rows = [(pond, day.isoformat(), msgspec.msgpack.encode(one)) for day, one in by_day.items()]
    upsert = "INSERT INTO day_amounts VALUES (?1, ?2, ?3) ON CONFLICT DO UPDATE SET body = ?3"
    db.executemany(upsert, rows)


def amounts(db: Database, pond: str, first: date, last: date) -> dict[date, Amounts]:
    """A row that cannot be read is left out, to be computed again."""
    query, found = "SELECT day, body FROM day_amounts WHERE pond = ? AND day BETWEEN ? AND ?", {}
    for day, body in db.execute(query, (pond, first.isoformat(), last.isoformat())):
        with suppress(msgspec.DecodeError):
            found[date.fromisoformat(day)] = _AMOUNTS.decode(body)
    return found


def without_amounts(db: Database, pond: str, before: date, count: int) -> list[date]:
    """The newest such days, as an upgraded store has."""
    rows = db.execute(
        "SELECT day FROM day WHERE pond = ?1 AND day < ?2 AND NOT EXISTS"
        " (SELECT 1 FROM day_amounts WHERE pond = ?1 AND day = day.day) ORDER BY day DESC LIMIT ?3",
        (pond, before.isoformat(), count),
    )
    return [date.fromisoformat(day) for (day,) in rows]


def held(db: Database, pond: str, first: date, last: date) -> tuple[date, date] | None:
    """The first and the last day in a period that have a row."""
    own = "FROM day WHERE pond = ?1 AND day BETWEEN ?2 AND ?3"
    query = f"SELECT (SELECT min(day) {own}), (SELECT max(day) {own})"
    start, end = db.execute(query, (pond, first.isoformat(), last.isoformat())).fetchone()
    return (date.fromisoformat(start), date.fromisoformat(end)) if start else None


def between(db: Database, pond: str, first: date = date.min, last: date = date.max) -> list[Day]:
    rows = db.execute(
        f"SELECT {_COLUMNS} FROM day WHERE pond = ? AND day BETWEEN ? AND ? ORDER BY day",
        (pond, first.isoformat(), last.isoformat()),
    )
    return [Day(date.fromisoformat(row[0]), *row[1:]) for row in rows]
