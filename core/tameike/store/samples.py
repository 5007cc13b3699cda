"""Raw samples and the streams that they came in."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, NamedTuple

from tameike.physics.measurements import MEASUREMENTS, Measured
from tameike.records.samples import Dating, Observation, Sample
from tameike.store.database import Database, insert_rows

FILE_NODE = "file/"
"""How the node name of imported samples begins. Nothing live follows from those."""

DEVICE_STREAM = "device/"
"""How the names of a bought device's streams begin. Their seq counts nothing."""

_COLUMNS = ", ".join(MEASUREMENTS)
_DOUBTFUL = (
    f"time_estimated = {Dating.DOUBTFUL:d} OR t - received > 30 * 86400"
    f" OR (time_estimated = {Dating.BY_AGE:d} AND received - t > 3600)"
)
_STORED = ("pond", "t", "stream", "seq", "received", "time_estimated", "extra", "broken")
_OBSERVED = f"node, {_DOUBTFUL}, time_estimated > 0, ifnull(step_s, 0), broken, stream, {_COLUMNS}"
_OF_POND = "FROM sample CROSS JOIN stream ON stream.id = stream WHERE sample.pond = ?"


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
    replayed: bool


class NodeHour(NamedTuple):
    hour: int
    node: str
    samples: int
    battery_v: float | None
    """The lowest."""
    delay_s: int
    """The longest, from a sample to its arrival."""
    received: int
    dropped: int


def stream_id(
    db: Database,
    pond: str,
    node: str,
    name: str,
    *,
    simulated: bool,
    replayed: bool = False,
    heard: tuple[int, int] | None = None,
) -> int:
    """`heard` is when the node spoke, and how many samples it says it has dropped."""
    key = (pond, node, name)
    row = db.execute(
        "SELECT id, heard, dropped FROM stream WHERE (pond, node, name) = (?, ?, ?)", key
    ).fetchone()
    if row is None:
        insert = "INSERT INTO stream VALUES (NULL, ?1, ?2, ?3, ?4, ?7, ?6, ?5)"
        return db.execute(insert, (*key, simulated, replayed, *(heard or (None, 0)))).lastrowid or 0
    if heard and heard != row[1:]:
        update = "UPDATE stream SET heard = ?, dropped = max(dropped, ?) WHERE id = ?"
        db.execute(update, (*heard, row[0]))
    return int(row[0])


def add(db: Database, pond: str, stream: int, samples: Sequence[Sample], received: int) -> Added:
    added = find_new(db, stream, samples)
    put(db, [(pond, stream, added.new)], received)
    return added


def find_new(db: Database, stream: int, samples: Sequence[Sample]) -> Added:
    """Tell the new from the repeated and the conflicting, without storing any."""
    seqs = {sample.seq for sample in samples}
    query = "SELECT seq FROM sample WHERE stream = ? AND seq IN (SELECT value FROM json_each(?))"
    stored = {row[0] for row in db.execute(query, (stream, str(list(seqs))))}
    if not stored and len(seqs) == len(samples):
        return Added(list(samples))
    added, known = Added(), {seq: _stored(db, stream, seq) for seq in stored}
    for sample in samples:
        first = known.setdefault(sample.seq, sample)
        same_time = first.t == sample.t or first.time_estimated or sample.time_estimated
        if first is sample:
            added.new.append(sample)
        elif same_time and first.values == sample.values:
            added.repeats += 1
        else:
            added.conflicts.append(sample)
    return added


def put(db: Database, new: Iterable[tuple[str, int, Sequence[Sample]]], received: int) -> None:
    """For each pond and stream, samples that `find_new` found to be new."""
    rows = [
        (pond, t, stream, seq, received, +estimated, extra, broken, *values)
        for pond, stream, samples in new
        for seq, t, values, estimated, extra, broken in samples
    ]
    insert_rows(db, "sample", (*_STORED, *MEASUREMENTS), rows)


def _stored(db: Database, stream: int, seq: int) -> Sample:
    t, estimated, *values = db.execute(
        f"SELECT t, time_estimated, {_COLUMNS} FROM sample WHERE stream = ? AND seq = ?",
        (stream, seq),
    ).fetchone()
    return Sample(seq, t, Measured(*values), estimated)


def between(db: Database, pond: str, first: int, last: int) -> list[Observation]:
    """In time order, and within one time in an order that owes nothing to their arrival."""
    query = f"SELECT t, {_OBSERVED} {_OF_POND} AND t BETWEEN ? AND ? ORDER BY t, node, name, seq"
    return _observations(db.execute(query, (pond, first, last)))


def newest_of_each_kind(
    db: Database, pond: str, first: int, last: int, names: tuple[str, ...]
) -> list[Observation]:
    """In time order: at least each stream's last sample that speaks of each of these measurements.

    The last few samples nearly always have them all, and the rest are then only skimmed.
    """
    select, order = f"SELECT t, {_OBSERVED} {_OF_POND} AND t", "ORDER BY t, node, name, seq"
    tail_from = "SELECT t FROM sample WHERE pond = ?1 AND t <= ?3 ORDER BY t DESC LIMIT 1 OFFSET 3"
    query = f"{select} BETWEEN max(?2, ifnull(({tail_from}), 0)) AND ?3 {order}"
    tail = _observations(db.execute(query, (pond, first, last)))
    if not tail:
        return []
    newest = {one.stream: one.values for one in tail}
    lacking = [tuple(n for n in names if getattr(values, n) is None) for values in newest.values()]
    query = f"{select} IN ({_older_kinds(names, tuple(lacking))}) {order}"
    return _observations(db.execute(query, (pond, first, tail[0].t - 1, *newest))) + tail


@lru_cache(maxsize=256)
def _older_kinds(names: tuple[str, ...], lacking: tuple[tuple[str, ...], ...]) -> str:
    """A query. From ?4 on are streams whose samples matter only for what each is `lacking`."""
    kind = " + ".join(f"({name} IS NULL) * {1 << n}" for n, name in enumerate(names))
    cases = " ".join(
        f"WHEN ?{n} THEN coalesce({', '.join((*own, 'nullif(broken, 0)', 'NULL'))})"
        for n, own in enumerate(lacking, 4)
    )
    return (
        "SELECT max(t) FROM sample WHERE pond = ?1 AND t BETWEEN ?2 AND ?3"
        f" AND CASE stream {cases} ELSE 1 END IS NOT NULL GROUP BY stream, broken, {kind}"
    )


def previous(db: Database, pond: str, stream: int, first: int, before: int) -> Observation | None:
    query = f"SELECT t, {_OBSERVED} {_OF_POND} AND +stream = ? AND t >= ? AND t < ?"
    rows = db.execute(f"{query} ORDER BY t DESC LIMIT 1", (pond, stream, first, before))
    return next(iter(_observations(rows)), None)


def _observations(rows: Iterable[tuple[Any, ...]]) -> list[Observation]:
    new = tuple.__new__  # as in messages.py
    return [new(Observation, (r[0], r[1], new(Measured, r[7:]), *r[2:7])) for r in rows]


def last_before(db: Database, pond: str, t: int) -> tuple[int, int]:
    """The time and the stream of the pond's sample before a time, or zeros."""
    query = "SELECT t, stream FROM sample WHERE pond = ? AND t < ? ORDER BY t DESC LIMIT 1"
    found: tuple[int, int] = db.execute(query, (pond, t)).fetchone() or (0, 0)
    return found


def count_alone(db: Database, pond: str, first: int, last: int, reach_s: int) -> int | None:
    """A period's samples, or None unless they neither lend a measurement to others nor borrow one.

    That is so when all within reach are of one node's stream, with air pressure in all or in none.
    """
    alone, count = db.execute(
        "SELECT min(stream) = max(stream) AND count(air_kpa) IN (0, count(*)),"
        " count(*) FILTER (WHERE t BETWEEN ?2 AND ?3)"
        " FROM sample WHERE pond = ?1 AND t BETWEEN ?2 - ?4 AND ?3 + ?4",
        (pond, first, last, reach_s),
    ).fetchone()
    return count if alone else None


def times(db: Database, pond: str, first: int, last: int) -> list[int]:
    query = "SELECT DISTINCT t FROM sample WHERE pond = ? AND t BETWEEN ? AND ?"
    return [row[0] for row in db.execute(query, (pond, first, last))]


def first_time_from(db: Database, pond: str, start: int) -> int | None:
    query = "SELECT min(t) FROM sample WHERE pond = ? AND t >= ?"
    first: int | None = db.execute(query, (pond, start)).fetchone()[0]
    return first


def arrivals(db: Database, pond: str, first: int, last: int) -> list[int]:
    """The times at which a period's samples reached the gateway, in order."""
    query = "SELECT DISTINCT received FROM sample WHERE pond = ? AND t BETWEEN ? AND ? ORDER BY 1"
    return [row[0] for row in db.execute(query, (pond, first, last))]


def remove(db: Database, stream: int, seqs: Iterable[int]) -> int:
    """Only ever at the user's word. Returns how many there were."""
    query = "DELETE FROM sample WHERE stream = ? AND seq = ?"
    return max(db.executemany(query, ((stream, seq) for seq in seqs)).rowcount, 0)


def blank(db: Database, pond: str, node: str, t: int, measurement: str) -> None:
    """Erase one value; like `remove`, only at the user's word."""
    db.execute(
        f"UPDATE sample SET {MEASUREMENTS[MEASUREMENTS.index(measurement)]} = NULL"
        " WHERE pond = ?1 AND t = ?2"
        " AND stream IN (SELECT id FROM stream WHERE pond = ?1 AND node = ?3)",
        (pond, t, node),
    )


def forget_if_empty(db: Database, stream: int) -> None:
    db.execute(
        "DELETE FROM stream WHERE id = ?1 AND NOT EXISTS (SELECT 1 FROM sample WHERE stream = ?1)",
        (stream,),
    )


def last_heard(db: Database, pond: str) -> dict[str, int]:
    """For each node that has ever spoken live."""
    query = "SELECT node, max(heard) FROM stream WHERE pond = ? AND heard IS NOT NULL GROUP BY node"
    return dict(db.execute(query, (pond,)))


def faults(db: Database, pond: str, node: str) -> dict[str, str]:
    """Why each measurement is missing from the source's newest sample, where it says.

    A device has a stream for each kind of message, and the newest of each counts.
    """
    query = "SELECT id, name FROM stream WHERE pond = ? AND node = ?"
    streams = db.execute(query, (pond, node)).fetchall()
    kinds = [[one] for one, name in streams if name.startswith(DEVICE_STREAM)]
    reasons: dict[str, str] = {}
    for ids in kinds or [[one for one, _ in streams]]:
        row = db.execute(
            "SELECT extra FROM sample WHERE pond = ?"
            " AND +stream IN (SELECT value FROM json_each(?)) ORDER BY t DESC LIMIT 1",
            (pond, str(ids)),
        ).fetchone()
        found = json.loads(row[0]).get("faults") if row and row[0] else None
        if isinstance(found, dict):
            reasons |= {k: str(v) for k, v in found.items() if k in MEASUREMENTS}
    return reasons


def clock_lags_s(db: Database, pond: str, since: int) -> dict[str, int]:
    """For each node heard since then: how old its last sample claimed to be when it arrived."""
    rows = db.execute(
        "SELECT node, (SELECT received - t FROM sample WHERE stream = id ORDER BY seq DESC LIMIT 1)"
        " FROM stream WHERE pond = ? AND heard >= ? AND NOT replayed AND name NOT GLOB ?"
        " ORDER BY heard, id",
        (pond, since, f"{DEVICE_STREAM}*"),
    )
    return {node: lag_s for node, lag_s in rows if lag_s is not None}


def newest_heard(db: Database) -> int:
    return db.execute("SELECT max(heard) FROM stream").fetchone()[0] or 0


def node_hours(db: Database, pond: str, first: int, last: int) -> list[NodeHour]:
    rows = db.execute(
        "SELECT hour, node, sum(n), min(volts), max(delay_s), max(received), max(dropped) FROM ("
        "   SELECT t - t % 3600 AS hour, stream, count(*) AS n, min(battery_v) AS volts,"
        "   max(received - t) AS delay_s, max(received) AS received"
        "   FROM sample WHERE pond = ? AND t BETWEEN ? AND ? GROUP BY 1, 2"
        " ) CROSS JOIN stream ON stream.id = stream GROUP BY 1, 2",
        (pond, first, last),
    )
    return [NodeHour._make(row) for row in rows if not row[1].startswith(FILE_NODE)]


def simulated_ponds(db: Database) -> set[str]:
    return {row[0] for row in db.execute("SELECT pond FROM stream WHERE simulated")}


def has_simulated(db: Database, pond: str) -> bool:
    query = "SELECT 1 FROM stream WHERE pond = ? AND simulated LIMIT 1"
    return db.execute(query, (pond,)).fetchone() is not None


def replayed_ponds(db: Database) -> set[str]:
    return {row[0] for row in db.execute("SELECT pond FROM stream WHERE replayed")}


def has_replayed(db: Database, pond: str) -> bool:
    query = "SELECT 1 FROM stream WHERE pond = ? AND replayed LIMIT 1"
    return db.execute(query, (pond,)).fetchone() is not None


def nodes(db: Database) -> list[NodeSummary]:
    rows = db.execute(
        "SELECT pond, node, max(simulated), max(heard), max(dropped), total(n),"
        f" total(span - n) FILTER (WHERE name NOT GLOB '{DEVICE_STREAM}*'"
        f" AND node NOT GLOB '{FILE_NODE}*'), max(replayed) FROM stream LEFT JOIN ("
        "   SELECT stream, count(*) AS n, max(seq) - min(seq) + 1 AS span"
        "   FROM sample GROUP BY stream"
        " ) ON stream = id GROUP BY pond, node ORDER BY pond, node"
    )
    return [
        NodeSummary(pond, node, bool(simulated), heard, dropped, int(n), int(gaps), bool(again))
        for pond, node, simulated, heard, dropped, n, gaps, again in rows
    ]
