"""What the weather services sent, kept as it came, and the rain that was read from it."""

import zlib
from collections.abc import Iterable
from typing import NamedTuple

from tameike.store.database import Database


class RainStep(NamedTuple):
    end: int
    seconds: int
    mm: float


def archive(
    db: Database, place: str, name: str, fetched: int, body: bytes, steps: Iterable[RainStep]
) -> None:
    row = (place, name, fetched, zlib.compress(body))
    db.execute("INSERT OR IGNORE INTO weather_reply VALUES (?, ?, ?, ?)", row)
    rows = [(place, *step) for step in steps]
    db.executemany("INSERT OR REPLACE INTO weather_rain VALUES (?, ?, ?, ?)", rows)


def reply(db: Database, place: str, name: str) -> bytes | None:
    query = "SELECT body FROM weather_reply WHERE place = ? AND name = ?"
    row = db.execute(query, (place, name)).fetchone()
    return zlib.decompress(row[0]) if row else None


def names_from(db: Database, place: str, first: str) -> set[str]:
    query = "SELECT name FROM weather_reply WHERE place = ? AND name >= ?"
    return {row[0] for row in db.execute(query, (place, first))}


def last_end(db: Database, place: str) -> int | None:
    query = 'SELECT max("end") FROM weather_rain WHERE place = ?'
    end: int | None = db.execute(query, (place,)).fetchone()[0]
    return end


def rain_mm(db: Database, place: str, start: int, end: int) -> float | None:
    """The rain of a period, if every step of it is there."""
    mm, seconds = db.execute(
        "SELECT total(mm), total(seconds) FROM weather_rain"
        ' WHERE place = ? AND "end" > ? AND "end" <= ?',
        (place, start, end),
    ).fetchone()
    return round(float(mm), 3) if seconds >= end - start else None
