"""Take out a device's samples that its messages no longer give."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from tameike.records.samples import Sample
from tameike.store import samples
from tameike.store.database import Database, transaction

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
    db.execute("CREATE TEMP TABLE doomed (stream, seq, PRIMARY KEY (stream, seq)) WITHOUT ROWID")
    db.execute(f"INSERT INTO doomed SELECT stream, seq FROM sample WHERE stream IN ({own})", key)

    def spare(stream: int, found: Sequence[Sample], received: int) -> None:
        rows = [(stream, sample.seq) for sample in found]
        db.executemany("DELETE FROM doomed WHERE stream = ? AND seq = ?", rows)
        heard[stream] = received

    yield spare
    while rows := db.execute("SELECT * FROM doomed LIMIT ?", (_AT_ONCE,)).fetchall():
        with transaction(db):
            db.executemany("DELETE FROM sample WHERE stream = ? AND seq = ?", rows)
            db.executemany("DELETE FROM doomed WHERE stream = ? AND seq = ?", rows)
    with transaction(db):
        update = "UPDATE stream SET heard = max(ifnull(heard, 0), ?2) WHERE id = ?1"
        db.executemany(update, heard.items())
        for (stream,) in db.execute(own, key).fetchall():
            samples.forget_if_empty(db, stream)
