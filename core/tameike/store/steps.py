"""Keep each stored sample's step, and say how far around a period its neighbours reach."""

from tameike.site import cadence
from tameike.site.cadence import LONGEST_REACH_S, NEIGHBOURS
from tameike.store.database import Database

_SEARCHED_S = 2 * NEIGHBOURS * LONGEST_REACH_S
_OF_STREAM = "SELECT DISTINCT t, ifnull(step_s, 0) FROM sample WHERE pond = ? AND +stream = ?"


def learn(db: Database, pond: str, stream: int, first: int, last: int) -> dict[int, int]:
    """After a stream's samples from `first` to `last` have changed.

    Returns each time whose step was revised, with the longer of its old step and its new.
    """
    query = f"{_OF_STREAM} AND t BETWEEN ? AND ? ORDER BY t"
    around = f"LIMIT {2 * NEIGHBOURS}"
    before = db.execute(f"{query} DESC {around}", (pond, stream, first - _SEARCHED_S, first - 1))
    rows = before.fetchall()[::-1]
    own_from = len(rows)
    rows += db.execute(query, (pond, stream, first, last))
    own_to = len(rows)
    rows += db.execute(f"{query} {around}", (pond, stream, last + 1, last + _SEARCHED_S))
    times = sorted({t for t, _ in rows})
    steps = dict(zip(times, cadence.steps_s(times), strict=True))
    near = rows[max(own_from - NEIGHBOURS, 0) : own_to + NEIGHBOURS]
    revised = {t: steps[t] for t, step_s in near if steps[t] != step_s}
    if revised:
        db.executemany(
            "UPDATE sample SET step_s = ? WHERE pond = ? AND t = ? AND +stream = ?",
            [(step_s or None, pond, t, stream) for t, step_s in revised.items()],
        )
    return {t: max(step_s, steps[t]) for t, step_s in near if t in revised}


def learn_all(db: Database, pond: str, first: int, last: int) -> dict[int, int]:
    query = "SELECT DISTINCT stream FROM sample WHERE pond = ? AND t BETWEEN ? AND ?"
    around = first - _SEARCHED_S, last + _SEARCHED_S
    streams = db.execute(query, (pond, *around)).fetchall()
    found = [item for (one,) in streams for item in learn(db, pond, one, first, last).items()]
    return dict(sorted(found))


def longest_s(db: Database, pond: str, first: int, last: int) -> int:
    """The longest step among the samples that can reach into a period."""
    query = (
        "SELECT max(step_s) FROM sample INDEXED BY sample_slow WHERE pond = ?1"
        " AND t BETWEEN ?2 - ?4 AND ?3 + ?4 AND t + 2 * step_s >= ?2 AND t - 2 * step_s <= ?3"
        " AND step_s IS NOT NULL"
    )
    return db.execute(query, (pond, first, last, LONGEST_REACH_S)).fetchone()[0] or 0


def reach_s(db: Database, pond: str, first: int, last: int) -> int:
    """No sample further than this from a period has a part in its readings or totals."""
    return cadence.reach_s(longest_s(db, pond, first, last))


def slow_times(db: Database, pond: str, before: int, count: int) -> list[int]:
    """The last times at which a slow source reported, in order."""
    query = (
        "SELECT DISTINCT t FROM sample INDEXED BY sample_slow"
        " WHERE pond = ? AND t < ? AND step_s IS NOT NULL ORDER BY t DESC LIMIT ?"
    )
    return [row[0] for row in db.execute(query, (pond, before, count))][::-1]


def of_node_s(db: Database, pond: str, node: str, until: int) -> int:
    """A source's step at its last samples up to a time."""
    query = (
        "SELECT step_s FROM sample INDEXED BY sample_slow JOIN stream ON stream.id = stream"
        " WHERE sample.pond = ? AND node = ? AND t BETWEEN ? AND ? AND step_s IS NOT NULL"
        " ORDER BY t DESC LIMIT 1"
    )
    row = db.execute(query, (pond, node, until - 2 * LONGEST_REACH_S, until)).fetchone()
    return int(row[0]) if row else 0
