"""Notices waiting to go out, and a record of who has had each."""

from typing import Literal, NamedTuple

from tameike.store.database import Database

Event = Literal["opened", "passed_on", "cleared", "weekly"]

_DELIVERED = "delivery JOIN notice ON notice.id = delivery.notice"


class Notice(NamedTuple):
    id: int
    alert: int | None
    """None for the weekly one."""
    event: Event
    channel: str
    attempts: int
    queued: int


def queue(
    db: Database, alert: int | None, event: Event, channel: str, now: int, wait_s: int = 0
) -> None:
    """It takes the place of the same one waiting, which some recipients may have had already."""
    same = alert, event, channel
    db.execute("UPDATE notice SET due = NULL WHERE (alert, event, channel) IS (?, ?, ?)", same)
    query = "INSERT INTO notice (alert, event, channel, queued, due) VALUES (?, ?, ?, ?, ?)"
    db.execute(query, (*same, now, now + wait_s))


def due(db: Database, now: int, longest_wait_s: int) -> list[Notice]:
    """A time further off than any wait was set by a clock that has since been put back."""
    rows = db.execute(
        "SELECT id, alert, event, channel, attempts, queued FROM notice WHERE due IS NOT NULL"
        " AND (due <= ?1 OR due > ?1 + ?2 + iif(attempts, 0, due - queued)) ORDER BY id",
        (now, longest_wait_s),
    )
    return list(map(Notice._make, rows))


def retry_now(db: Database, now: int) -> None:
    db.execute("UPDATE notice SET due = ? WHERE due IS NOT NULL AND error IS NOT NULL", (now,))


def begin_attempt(db: Database, notice: Notice, retry_at: int) -> None:
    query = "UPDATE notice SET due = ?, attempts = attempts + 1 WHERE id = ?"
    db.execute(query, (retry_at, notice.id))


def mark_delivered(db: Database, notice: Notice, recipient: str, now: int) -> None:
    db.execute("INSERT OR IGNORE INTO delivery VALUES (?, ?, ?)", (notice.id, recipient, now))


def mark_sent(db: Database, notice: Notice, now: int) -> None:
    """Everyone has it, which shows that its channel works."""
    query = "UPDATE notice SET due = NULL, sent = ?, error = NULL WHERE id = ?"
    db.execute(query, (now, notice.id))
    end_trouble(db, notice.channel)


def mark_failed(db: Database, notice: Notice, error: str, *, too_often: bool) -> None:
    """If a later notice has gone, the fault lies with this one and not with the channel."""
    db.execute(
        "UPDATE notice SET error = ?1, troubled = ?2 AND NOT EXISTS ("
        " SELECT 1 FROM notice WHERE id > ?3 AND channel = ?4 AND sent IS NOT NULL) WHERE id = ?3",
        (error, too_often, notice.id, notice.channel),
    )


def give_up(db: Database, notice: Notice, why: str) -> None:
    """Where it has failed, that error stays."""
    query = "UPDATE notice SET due = NULL, error = coalesce(error, ?) WHERE id = ?"
    db.execute(query, (why, notice.id))


def withdraw(db: Database, alert: int) -> None:
    db.execute("UPDATE notice SET due = NULL WHERE alert = ? AND due IS NOT NULL", (alert,))


def end_trouble(db: Database, channel: str) -> None:
    db.execute("UPDATE notice SET troubled = 0 WHERE troubled AND channel = ?", (channel,))


def recipients_told(db: Database, notice: Notice) -> set[str]:
    query = "SELECT recipient FROM delivery WHERE notice = ?"
    return {row[0] for row in db.execute(query, (notice.id,))}


def channels_told(db: Database, alert: int) -> set[str]:
    """Those in which anyone has heard that the alert opened."""
    query = f"SELECT channel FROM {_DELIVERED} WHERE alert = ? AND event != 'cleared'"
    return {row[0] for row in db.execute(query, (alert,))}


def channels_next(db: Database, alert: int) -> set[str]:
    """Those to which the alert is waiting to be passed on."""
    query = "SELECT channel FROM notice WHERE alert = ? AND due IS NOT NULL AND event = 'passed_on'"
    return {row[0] for row in db.execute(query, (alert,))}


def channels_tried(db: Database, notice: Notice) -> set[str]:
    """Those that have been given this news of the alert, or later news, to send at once."""
    rows = db.execute(
        "SELECT channel FROM notice WHERE alert = ? AND event = 'opened'"
        " AND (queued = ? OR id > ?)",
        (notice.alert, notice.queued, notice.id),
    )
    return {row[0] for row in rows}


def has_weekly(db: Database, channel: str, first: int, last: int) -> bool:
    query = "SELECT 1 FROM notice WHERE alert IS NULL AND channel = ? AND queued BETWEEN ? AND ?"
    return db.execute(query, (channel, first, last)).fetchone() is not None


def deliveries(db: Database, channel: str, first: int, last: int, recipients: int) -> int:
    """In a period. Format 1 kept one row for all of a channel's `recipients`."""
    query = (
        f"SELECT total(iif(recipient = '', ?, 1)) FROM {_DELIVERED}"
        " WHERE channel = ? AND delivery.sent BETWEEN ? AND ?"
    )
    return int(db.execute(query, (recipients, channel, first, last)).fetchone()[0])


def troubled(db: Database) -> dict[str, str]:
    """The last error of each channel that has failed too often, and has not worked since."""
    return dict(db.execute("SELECT channel, error FROM notice WHERE troubled ORDER BY id"))


def failing(db: Database) -> dict[str, str]:
    """Those, and each channel that has a notice it could not send."""
    query = (
        "SELECT channel, error FROM notice WHERE due IS NOT NULL AND error IS NOT NULL ORDER BY id"
    )
    return troubled(db) | dict(db.execute(query))
