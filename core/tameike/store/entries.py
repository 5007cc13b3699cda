"""The keeper's own entries: planned stops, staff-gauge readings and notes."""

from typing import NamedTuple

from tameike.store import changes
from tameike.store.changes import Topic
from tameike.store.database import Database

_SELECT = "SELECT kind, start, finish, text, level_m, id FROM entry"


class Entry(NamedTuple):
    kind: str
    """One of stop, note, pond_staff and channel_staff."""
    start: int
    end: int
    text: str = ""
    level_m: float | None = None
    id: int = 0


def add(db: Database, pond: str, entry: Entry) -> None:
    added = db.execute(
        "INSERT INTO entry (pond, kind, start, finish, text, level_m) VALUES (?, ?, ?, ?, ?, ?)",
        (pond, *entry[:5]),
    )
    changes.record(db, pond, Topic.ENTRY, [added.lastrowid or 0])


def end_stop(db: Database, pond: str, entry_id: int, now: int) -> bool:
    """A stop that has not begun is left with no length."""
    query = (
        "UPDATE entry SET finish = max(start, min(finish, ?))"
        " WHERE pond = ? AND id = ? AND kind = 'stop'"
    )
    if found := bool(db.execute(query, (now, pond, entry_id)).rowcount):
        changes.record(db, pond, Topic.ENTRY, [entry_id])
    return found


def remove(db: Database, pond: str, entry_id: int) -> None:
    db.execute("DELETE FROM entry WHERE pond = ? AND id = ?", (pond, entry_id))
    changes.record(db, pond, Topic.ENTRY, [entry_id])


def get(db: Database, pond: str, entry_id: int) -> Entry | None:
    row = db.execute(f"{_SELECT} WHERE pond = ? AND id = ?", (pond, entry_id)).fetchone()
    return Entry._make(row) if row else None


def between(db: Database, pond: str, first: int, last: int) -> list[Entry]:
    rows = db.execute(
        f"{_SELECT} WHERE pond = ? AND finish >= ? AND start <= ?"
        " AND (kind != 'stop' OR finish > start) ORDER BY start, id",
        (pond, first, last),
    )
    return list(map(Entry._make, rows))


def stops(db: Database, pond: str, first: int, last: int) -> list[range]:
    return [range(e.start, e.end) for e in between(db, pond, first, last) if e.kind == "stop"]
