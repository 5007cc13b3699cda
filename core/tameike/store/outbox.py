"""Notices waiting to go out, and a record of those that went."""

from typing import NamedTuple

from tameike.store.database import Database


class Notice(NamedTuple):
    id: int
    alert: int
    event: str
    """Either "opened" or "cleared"."""
    channel: str
    attempts: int


def queue(db: Database, alert: int, event: str, channel: str, now: int) -> None:
    """Unless the same is waiting already."""
    db.execute(
        "INSERT INTO notice (alert, event, channel, due) SELECT ?1, ?2, ?3, ?4 WHERE NOT EXISTS ("
        " SELECT 1 FROM notice WHERE (alert, event, channel) = (?1, ?2, ?3) AND due IS NOT NULL)",
        (alert, event, channel, now),
    )


def due(db: Database, now: int, longest_wait_s: int) -> list[Notice]:
    """A time further off than any wait was set by a clock that has since been put back."""
    rows = db.execute(
        "SELECT id, alert, event, channel, attempts FROM notice"
        " WHERE due IS NOT NULL AND (due <= ?1 OR due > ?1 + ?2) ORDER BY id",
        (now, longest_wait_s),
    )
    return list(map(Notice._make, rows))


def postpone(db: Database, notice: Notice, until: int) -> None:
    db.execute("UPDATE notice SET due = ? WHERE id = ?", (until, notice.id))


def mark_sent(db: Database, notice: Notice, now: int) -> None:
    query = "UPDATE notice SET due = NULL, sent = ?, error = NULL WHERE id = ?"
    db.execute(query, (now, notice.id))


def mark_failed(db: Database, notice: Notice, error: str, retry_at: int | None) -> None:
    query = "UPDATE notice SET due = ?, attempts = attempts + 1, error = ? WHERE id = ?"
    db.execute(query, (retry_at, error, notice.id))


def withdraw(db: Database, alert: int) -> None:
    db.execute("UPDATE notice SET due = NULL WHERE alert = ? AND due IS NOT NULL", (alert,))


def channels_told(db: Database, alert: int, event: str) -> set[str]:
    query = "SELECT channel FROM notice WHERE alert = ? AND event = ? AND sent IS NOT NULL"
    return {row[0] for row in db.execute(query, (alert, event))}


def sent_since(db: Database, channel: str, start: int) -> int:
    query = "SELECT count(*) FROM notice WHERE channel = ? AND sent >= ?"
    return int(db.execute(query, (channel, start)).fetchone()[0])


def failing(db: Database) -> dict[str, str]:
    """The last error of each channel that has a notice it could not send."""
    query = (
        "SELECT channel, error FROM notice WHERE due IS NOT NULL AND error IS NOT NULL ORDER BY id"
    )
    return dict(db.execute(query))
