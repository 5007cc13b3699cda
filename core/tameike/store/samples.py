"""Raw samples and the streams that they came in."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from tameike.samples import MEASUREMENTS, Measured, Observation, Sample
from tameike.store.database import Database

_COLUMNS = ", ".join(MEASUREMENTS)
_INSERT = (
    f"INSERT INTO sample (pond, t, stream, seq, received, time_estimated, extra, {_COLUMNS})"
    f" VALUES ({', '.join('?' * (7 + len(MEASUREMENTS)))}) ON CONFLICT DO NOTHING"
)


@dataclass
class Added:
    new: list[Sample] = field(default_factory=list)
    repeats: int = 0
    conflicts: list[Sample] = field(default_factory=list)
    """Samples whose stream and seq are stored already, with other values."""


class NodeSummary(NamedTuple):
    pond: str
    node: str
    simulated: bool
    heard: int | None
    dropped: int
    samples: int
    missing: int
    """Sequence numbers between a stream's first and last that have no stored sample."""


def stream_id(db: Database, pond: str, node: str, name: str, *, simulated: bool) -> int:
    key = (pond, node, name)
    row = db.execute("SELECT id FROM stream WHERE (pond, node, name) = (?, ?, ?)", key).fetchone()
    if row:
        return int(row[0])
    insert = "INSERT INTO stream (pond, node, name, simulated) VALUES (?, ?, ?, ?)"
    return db.execute(insert, (*key, simulated)).lastrowid or 0


def note_heard(db: Database, stream: int, now: int, dropped: int) -> None:
    db.execute(
        "UPDATE stream SET heard = ?, dropped = max(dropped, ?) WHERE id = ?",
        (now, dropped, stream),
    )


def add(db: Database, pond: str, stream: int, samples: Sequence[Sample], received: int) -> Added:
    added = Added()
    for sample in samples:
        row = (pond, sample.t, stream, sample.seq, received, sample.time_estimated, sample.extra)
        if db.execute(_INSERT, row + sample.values).rowcount:
            added.new.append(sample)
        elif _is_stored(db, stream, sample):
            added.repeats += 1
        else:
            added.conflicts.append(sample)
    return added


def _is_stored(db: Database, stream: int, sample: Sample) -> bool:
    t, estimated, *values = db.execute(
        f"SELECT t, time_estimated, {_COLUMNS} FROM sample WHERE stream = ? AND seq = ?",
        (stream, sample.seq),
    ).fetchone()
    same_time = t == sample.t or bool(estimated) or sample.time_estimated
    return same_time and tuple(values) == sample.values


def between(db: Database, pond: str, first: int, last: int) -> list[Observation]:
    """In time order, and within one time in an order that owes nothing to their arrival."""
    rows = db.execute(
        f"SELECT t, node, stream, {_COLUMNS} FROM sample JOIN stream ON stream.id = stream"
        " WHERE sample.pond = ? AND t BETWEEN ? AND ? ORDER BY t, node, name, seq",
        (pond, first, last),
    )
    return [Observation(row[0], row[1], row[2], Measured._make(row[3:])) for row in rows]


def has_simulated(db: Database, pond: str) -> bool:
    query = "SELECT 1 FROM stream WHERE pond = ? AND simulated LIMIT 1"
    return db.execute(query, (pond,)).fetchone() is not None


def nodes(db: Database) -> list[NodeSummary]:
    rows = db.execute(
        "SELECT pond, node, max(simulated), max(heard), total(dropped), total(n), total(span - n)"
        " FROM stream LEFT JOIN ("
        "   SELECT stream, count(*) AS n, max(seq) - min(seq) + 1 AS span"
        "   FROM sample GROUP BY stream"
        " ) ON stream = id GROUP BY pond, node ORDER BY pond, node"
    )
    return [
        NodeSummary(pond, node, bool(simulated), heard, int(dropped), int(count), int(missing))
        for pond, node, simulated, heard, dropped, count, missing in rows
    ]
