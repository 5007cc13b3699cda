"""Which hours of a pond's readings changed, so that a follower redoes only those."""

from collections.abc import Iterable

from tameike.store.database import Database

DAILY = "daily"
"""The follower that keeps the `day` table."""


def revision(db: Database, pond: str) -> int:
    """A number that rises whenever the pond's readings change."""
    row = db.execute("SELECT max(revision) FROM change WHERE pond = ?", (pond,)).fetchone()
    return row[0] or 0


def record(db: Database, pond: str, times: Iterable[int]) -> None:
    new = revision(db, pond) + 1
    rows = [(pond, hour, new) for hour in {t // 3600 for t in times}]
    db.executemany("INSERT OR REPLACE INTO change VALUES (?, ?, ?)", rows)


def pending(db: Database, follower: str, pond: str) -> tuple[list[int], int]:
    """The start of each hour changed since the follower's cursor, and the revision they reach."""
    rows = db.execute(
        "SELECT hour * 3600, revision FROM change WHERE pond = ?1 AND revision > coalesce("
        " (SELECT revision FROM cursor WHERE follower = ?2 AND pond = ?1), 0)",
        (pond, follower),
    ).fetchall()
    return sorted(row[0] for row in rows), max((row[1] for row in rows), default=0)


def earliest_since(db: Database, pond: str, revision: int) -> int | None:
    """The start of the earliest hour changed after a revision."""
    query = (
        "SELECT min(hour) * 3600 FROM change INDEXED BY change_by_revision"
        " WHERE pond = ? AND revision > ?"
    )
    start: int | None = db.execute(query, (pond, revision)).fetchone()[0]
    return start


def advance(db: Database, follower: str, pond: str, to_revision: int) -> None:
    db.execute("INSERT OR REPLACE INTO cursor VALUES (?, ?, ?)", (follower, pond, to_revision))
