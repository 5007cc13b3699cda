"""Every forecast that was issued. The first for a day stands, so that it can be scored fairly."""

from datetime import date

from tameike.records.forecast import Forecast
from tameike.store import changes
from tameike.store.changes import Topic
from tameike.store.compression import compress_text, expand_text
from tameike.store.database import Database


def keep(db: Database, pond: str, forecast: Forecast) -> None:
    row = (pond, forecast.issued.isoformat(), compress_text(forecast.to_json()))
    if db.execute("INSERT OR IGNORE INTO forecast VALUES (?, ?, ?)", row).rowcount:
        changes.record(db, pond, Topic.FORECAST, [forecast.issued.toordinal()])


def issued_days(db: Database, pond: str, first: date) -> set[date]:
    query = "SELECT issued FROM forecast WHERE pond = ? AND issued >= ?"
    return {date.fromisoformat(row[0]) for row in db.execute(query, (pond, first.isoformat()))}


def newest(db: Database, pond: str, not_after: date, count: int = 1) -> list[Forecast]:
    rows = db.execute(
        "SELECT body FROM forecast WHERE pond = ? AND issued <= ? ORDER BY issued DESC LIMIT ?",
        (pond, not_after.isoformat(), count),
    )
    return [Forecast.from_json(expand_text(row[0])) for row in rows]
