"""Computed readings, kept in step with the raw samples."""

from collections.abc import Iterable, Iterator

from tameike.quality.flags import SPOILED_BY
from tameike.readings import MAX_REACH_S, QUANTITIES, Reading, calibrated, derive, join
from tameike.samples import Observation
from tameike.site import Pond
from tameike.store import changes, samples
from tameike.store.database import Database
from tameike.totals import MAX_STEP_S, Totals, totals

END_OF_TIME = 2**62
_COLUMNS = ", ".join(Reading._fields)
_PUT = (
    f"INSERT OR REPLACE INTO reading (pond, {_COLUMNS})"
    f" VALUES (?, {', '.join('?' * len(Reading._fields))})"
)
_RUN_LENGTH = 20_000  # times computed at once, which bounds the memory


def refresh(db: Database, pond: Pond, times: Iterable[int]) -> None:
    """Compute every reading that the samples at `times` have a part in."""
    for run in _runs(sorted(set(times))):
        first, last = run[0] - MAX_REACH_S, run[-1] + MAX_REACH_S
        around = observations(db, pond, first - MAX_REACH_S, last + MAX_REACH_S)
        fresh = [derive(pond, t, values) for t, values in join(around, set(run))]
        db.executemany(_PUT, [(pond.id, *reading) for reading in fresh])
        changes.record(db, pond.id, (reading.t for reading in fresh))


def observations(db: Database, pond: Pond, first: int, last: int) -> list[Observation]:
    """A period's samples, calibrated."""
    found = samples.between(db, pond.id, first, last)
    return [calibrated(pond, observation) for observation in found] if pond.calibrations else found


def set_flags(db: Database, pond: str, flags: dict[int, int]) -> None:
    rows = [(bits, pond, t) for t, bits in flags.items()]
    db.executemany("UPDATE reading SET flags = ? WHERE pond = ? AND t = ?", rows)
    changes.record(db, pond, flags)


def nth_before(db: Database, pond: str, t: int, count: int) -> Reading | None:
    query = (
        f"SELECT {_COLUMNS} FROM reading WHERE pond = ? AND t < ? ORDER BY t DESC LIMIT 1 OFFSET ?"
    )
    row = db.execute(query, (pond, t, count)).fetchone()
    return Reading._make(row) if row else None


def rebuild(db: Database, pond: Pond, first: int, last: int) -> None:
    """Compute a period afresh, after its samples were removed or the site file changed."""
    old = [reading.t for reading in between(db, pond.id, first, last)]
    changes.record(db, pond.id, old)
    db.execute("DELETE FROM reading WHERE pond = ? AND t BETWEEN ? AND ?", (pond.id, first, last))
    refresh(db, pond, samples.times(db, pond.id, first, last))


def _runs(times: list[int]) -> Iterator[list[int]]:
    start = 0
    for end in range(1, len(times) + 1):
        if (
            end == len(times)
            or times[end] - times[end - 1] > 4 * MAX_REACH_S
            or end - start == _RUN_LENGTH
        ):
            yield times[start:end]
            start = end


def between(db: Database, pond: str, first: int = 0, last: int = END_OF_TIME) -> Iterator[Reading]:
    rows = db.execute(
        f"SELECT {_COLUMNS} FROM reading WHERE pond = ? AND t BETWEEN ? AND ? ORDER BY t",
        (pond, first, last),
    )
    return map(Reading._make, rows)


def latest(db: Database, pond: str, not_after: int = END_OF_TIME) -> Reading | None:
    row = db.execute(
        f"SELECT {_COLUMNS} FROM reading WHERE pond = ? AND t <= ? ORDER BY t DESC LIMIT 1",
        (pond, not_after),
    ).fetchone()
    return Reading._make(row) if row else None


def newest_with_values(db: Database, pond: str, not_after: int, count: int) -> list[Reading]:
    """Newest first. A barometer on a node of its own makes readings with no value at all."""
    rows = db.execute(
        f"SELECT {_COLUMNS} FROM reading WHERE pond = ? AND t <= ?"
        " AND coalesce(depth_m, flow_m3s, power_w) IS NOT NULL ORDER BY t DESC LIMIT ?",
        (pond, not_after, count),
    )
    return list(map(Reading._make, rows))


def averaged(
    db: Database, pond: str, first: int, last: int, bucket_s: int
) -> list[tuple[int, int, Reading]]:
    """For each bucket of time that has readings: their first time, their last, and their mean.

    Flagged values are left out.
    """
    means = ", ".join(f"avg(iif(flags & {SPOILED_BY[name]}, NULL, {name}))" for name in QUANTITIES)
    rows = db.execute(
        f"SELECT min(t), max(t), {means} FROM reading WHERE pond = ? AND t BETWEEN ? AND ?"
        " GROUP BY t / ? ORDER BY 1",
        (pond, first, last, bucket_s),
    )
    return [(row[0], row[1], Reading((row[0] + row[1]) // 2, *row[2:])) for row in rows]


def totals_between(db: Database, pond: str, start: int, end: int) -> Totals:
    first, last = start - MAX_STEP_S, end + MAX_STEP_S
    return totals(
        list(between(db, pond, first, last)), samples.between(db, pond, first, last), start, end
    )
