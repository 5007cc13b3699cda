"""Daily rows: what was measured beside what the pond model gives."""

from collections.abc import Iterable
from datetime import date

from tameike.records.day import Day
from tameike.store import changes
from tameike.store.changes import Topic
from tameike.store.database import Database

_COLUMNS = ", ".join(Day._fields)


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
        if db.execute("DELETE FROM day WHERE pond = ? AND day = ?", key).rowcount:
            changes.record(db, pond, Topic.DAY, [day.toordinal()], erased=True)


def put_evidence(db: Database, pond: str, bodies: dict[date, str]) -> None:
    rows = [(pond, day.isoformat(), body) for day, body in bodies.items()]
    db.executemany("INSERT OR REPLACE INTO evidence VALUES (?, ?, ?)", rows)


def evidence(db: Database, pond: str, last: date) -> list[tuple[date, str, float | None]]:
    """Each day up to `last`, with its evidence and its rain."""
    rows = db.execute(
        "SELECT day, body, rain_mm FROM evidence JOIN day USING (pond, day)"
        " WHERE pond = ? AND day <= ? ORDER BY day",
        (pond, last.isoformat()),
    )
    return [(date.fromisoformat(day), body, rain_mm) for day, body, rain_mm in rows]


def between(db: Database, pond: str, first: date = date.min, last: date = date.max) -> list[Day]:
    rows = db.execute(
        f"SELECT {_COLUMNS} FROM day WHERE pond = ? AND day BETWEEN ? AND ? ORDER BY day",
        (pond, first.isoformat(), last.isoformat()),
    )
    return [Day(date.fromisoformat(row[0]), *row[1:]) for row in rows]
