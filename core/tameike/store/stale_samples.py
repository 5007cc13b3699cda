"""Take out a device's samples that its messages no longer give."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice

from tameike.records.samples import Sample
from tameike.store import packs, samples
from tameike.store.connection import Database, insert_rows, transaction

_AT_ONCE = 20_000


@contextmanager
def removing_stale(
    db: Database, pond: str, device: str
) -> Iterator[Callable[[int, Sequence[Sample], int], None]]:
    """Gives a function that spares some samples of a stream, which arrived at some time.

    On leaving, the rest are removed, unless they came in meanwhile. Years of samples would not
    fit in memory, so they are listed in a temporary table.
    """
    own = "SELECT id FROM stream WHERE pond = ? AND node = ? AND name GLOB ?"
    key, heard = (pond, device, f"{samples.DEVICE_STREAM}*"), dict[int, int]()
    db.execute("DROP TABLE IF EXISTS temp.doomed")
    db.execute("CREATE TEMP TABLE doomed (stream, seq, t, PRIMARY KEY (stream, seq)) WITHOUT ROWID")
    if streams := {row[0] for row in db.execute(own, key)}:
        stored = (row for row in samples.keys(db, pond) if row[0] in streams)
        while some := list(islice(stored, _AT_ONCE)):
            insert_rows(db, "temp.doomed", ("stream", "seq", "t"), some)

    def spare(stream: int, found: Sequence[Sample], received: int) -> None:
        rows = [(stream, sample.seq) for sample in found]
        db.executemany("DELETE FROM doomed WHERE stream = ? AND seq = ?", rows)
        heard[stream] = received

    yield spare
    doomed = db.execute("SELECT stream, seq, t FROM doomed ORDER BY t")
    while rows := doomed.fetchmany(_AT_ONCE):
        with transaction(db), packs.unpacked(db, packs.holding(db, pond, [r[2] for r in rows])):
            db.executemany("DELETE FROM sample WHERE stream = ? AND seq = ? AND t = ?", rows)
    with transaction(db):
        update = "UPDATE stream SET heard = max(ifnull(heard, 0), ?2) WHERE id = ?1"
        db.executemany(update, heard.items())
        for (stream,) in db.execute(own, key).fetchall():
            samples.forget_if_empty(db, stream)
