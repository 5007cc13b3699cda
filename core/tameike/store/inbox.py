"""What became of the messages: counts, and whatever was set aside with its reason."""

from collections.abc import Mapping
from hashlib import blake2b
from typing import NamedTuple

from tameike.language import mark
from tameike.store.database import Database

COUNTERS = {
    "messages": mark("messages received"),
    "device_messages": mark("messages received from bought devices"),
    "stored": mark("samples stored"),
    "duplicate": mark("samples that were stored already"),
    "time_estimated": mark("samples dated by their age, from a node with no clock"),
    "retained": mark("retained messages replayed by the broker"),
    "bad_value": mark("samples stored without a value that was not a number"),
    "bad_sample": mark("samples set aside as never valid"),
    "conflict": mark("samples set aside because their seq is stored with other values"),
    "malformed": mark("messages that could not be read"),
    "no_measurement": mark("devices' messages that measure nothing"),
    "unreadable": mark("devices' messages that could not be read; they are kept"),
    "unreachable": mark("times that a device's own broker could not be used"),
    "oversized": mark("messages over the size limit"),
    "unknown_pond": mark("messages for a pond that is not in the site file"),
    "internal_error": mark("messages that met a fault in the gateway"),
    "over_rate": mark("messages from a node that was over its daily limit"),
    "no_clock": mark("messages put off until this computer's clock can date them"),
    "refused_points": mark("points that InfluxDB refused; the store has them"),
}
KEPT_REFUSALS = 1000
KEPT_REFUSAL_BYTES = 4096


class SetAside(NamedTuple):
    received: int
    topic: str
    kind: str
    reason: str
    content: bytes
    acknowledged: bool
    times: int = 1


def count(db: Database, increments: Mapping[str, int]) -> None:
    db.executemany(
        "INSERT INTO counter VALUES (?1, ?2) ON CONFLICT (name) DO UPDATE SET count = count + ?2",
        increments.items(),
    )


def counts(db: Database) -> dict[str, int]:
    rows = db.execute(
        "SELECT name, sum(count) FROM (SELECT name, count FROM counter"
        " UNION ALL SELECT 'messages', messages FROM stream"
        " UNION ALL SELECT 'stored', stored FROM stream) GROUP BY name"
    )
    return dict.fromkeys(COUNTERS, 0) | dict(rows)


def set_aside(db: Database, item: SetAside) -> None:
    """Keep an acknowledged item whole and for good; of the rest, the start of the newest."""
    digest = blake2b(f"{item.topic}\n{item.kind}\n".encode() + item.content, digest_size=16)
    if not item.acknowledged:
        item = item._replace(topic=item.topic[:256], content=item.content[:KEPT_REFUSAL_BYTES])
    db.execute(
        f"INSERT INTO set_aside (digest, {', '.join(SetAside._fields)})"
        " VALUES (?, ?, ?, ?, ?, ?, ?, ?)"
        " ON CONFLICT (digest) DO UPDATE SET times = times + 1, received = excluded.received",
        (digest.digest(), *item),
    )
    if not item.acknowledged:
        db.execute(
            "DELETE FROM set_aside WHERE id IN (SELECT id FROM set_aside WHERE acknowledged = 0"
            " ORDER BY received DESC, id DESC LIMIT -1 OFFSET ?)",
            (KEPT_REFUSALS,),
        )


def refused_since(db: Database, kind: str, t: int) -> list[SetAside]:
    """The newest on each topic, without its content. In order of topic."""
    rows = db.execute(
        "SELECT max(received), topic, kind, reason, x'', 0 FROM set_aside"
        " WHERE acknowledged = 0 AND received >= ? AND kind = ? GROUP BY topic ORDER BY topic",
        (t, kind),
    )
    return [SetAside(*row) for row in rows]


def newest_set_aside(db: Database, limit: int) -> list[SetAside]:
    rows = db.execute(
        f"SELECT {', '.join(SetAside._fields)} FROM set_aside"
        " ORDER BY received DESC, id DESC LIMIT ?",
        (limit,),
    )
    return [SetAside._make(row)._replace(acknowledged=bool(row[5])) for row in rows]
