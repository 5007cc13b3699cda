"""Rebuild a damaged store: make the rows that were saved agree again, and say what is lost."""

import sqlite3
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import NamedTuple

from tameike.store import changes, compression, packs, samples
from tameike.store.checking import COMPRESSED, DamageError, Tick, as_it_is
from tameike.store.database import Database, open_store, put_setting
from tameike.store.salvage.rows import Hole, Salvage, salvage
from tameike.store.salvage.trees import Row

_COMPUTED = {"reading", "change", "cursor", "day", "day_amounts", "evidence"}
_PACKED = {"pack", "pack_stream"}
_PACK_PARTS = (
    "SELECT pond, last, stream, first_seq, last_seq, count"
    " FROM pack_stream JOIN stream ON stream.id = stream"
)
_UNKNOWN_NODE = f"{samples.FILE_NODE}lost"


class Gap(NamedTuple):
    """Where a pond has lost samples: between two that were saved. None at an end of its record."""

    pond: str
    after: int | None
    before: int | None


class LostRows(NamedTuple):
    table: str
    rows: int
    perhaps_more: bool


class Losses(NamedTuple):
    gaps: list[Gap]
    tables: list[LostRows]
    """All but those that are computed again."""
    from_backups: int
    """Rows that were lost, and found in a backup."""
    to_recompute: list[str]
    """Ponds."""


def rebuild(damaged: Path, new: Path, backups: Sequence[Path], tick: Tick) -> Losses:
    """`new` is the store's file in an empty folder. The newest backup comes first."""
    with ExitStack() as opened, salvage(damaged, new, tick) as saved:
        copies = []
        for path in backups:
            with suppress(DamageError, sqlite3.Error):
                copies.append(opened.enter_context(as_it_is(path)))
        mender = _Mender(saved, copies, tick)
        mender.mend()
    with open_store(new.parent) as db:
        gaps = _gaps(db, mender.moments)
    names = sorted({*+mender.lost, *mender.uncounted} - _COMPUTED)
    tables = [LostRows(name, mender.lost[name], name in mender.uncounted) for name in names]
    return Losses(gaps, tables, mender.from_backups, sorted(mender.outdated))


class _Mender:
    def __init__(self, saved: Salvage, backups: list[Database], tick: Tick) -> None:
        self._saved, self._db, self._backups, self._tick = saved, saved.db, backups, tick
        self.moments: set[tuple[str, int]] = set()
        """A pond and a time in each gap."""
        self.lost = Counter[str]()
        self.uncounted: set[str] = set()
        """The tables that may have lost more rows than were counted."""
        self.outdated: set[str] = set()
        self.from_backups, self._has_packs = 0, "pack" in saved.trees

    def mend(self) -> None:
        tables = {tree.table for tree in self._saved.trees.values()}
        self._drop_spoiled_bodies()
        for table in sorted(tables - _COMPUTED - _PACKED - {"sample"}):
            self._account_for(table)
        if self._has_packs:
            self._mend_packs()
        self._account_for("sample")
        if "sample" in self.uncounted:
            self._look_for_gaps()
        if "stream" in self.uncounted:
            self._name_unknown_streams()
        self.outdated |= {pond for pond, _ in self.moments}
        if _COMPUTED & {*self._saved.holes, *+self.lost}:
            self.outdated |= {pond for (pond,) in self._db.execute("SELECT pond FROM stream")}
        for pond in self.outdated:
            put_setting(self._db, f"basis/{pond}", "mixed")  # as after half a recomputing
        # Revisions go on from the newest that is left, and no follower may be ahead of that.
        newest = changes.newest(self._db)
        self._db.execute("UPDATE cursor SET revision = ?1 WHERE revision > ?1", (newest,))

    def _account_for(self, table: str) -> None:
        missing, is_all = self._saved.missing(table)
        for known in missing:
            self._tick()
            if self._take_from_backup(table, known):
                self.from_backups += 1
            elif table == "stream":  # its index has all that matters
                self._put(table, known | {"simulated": 0})
            else:
                self.lost[table] += 1
                if table == "sample":
                    self.moments.add((known["pond"], known["t"]))
        self.uncounted.update(() if is_all else [table])
        for hole in () if is_all else self._saved.holes.get(table, ()):
            if not self._fill(table, hole) and table == "sample":
                ends = zip(hole, (1, -1), strict=True)
                self.moments.update((end[0], end[1] + step) for end, step in ends if end)

    def _fill(self, table: str, hole: Hole) -> int:
        """With whatever the newest backup has there, when no index says which rows are lost."""
        columns = self._saved.trees[table].key
        key, marks = '","'.join(columns), ",".join("?" * len(columns))
        ends = [f'("{key}") {sign} ({marks})' for sign, end in zip("><", hole, strict=True) if end]
        values = [value for end in hole for value in end or ()]
        rows = self._in_backups(table, " AND ".join(ends) or "1", values, tried=1)
        self.from_backups += (count := sum(self._put(table, row) for row in rows))
        return count

    def _drop_spoiled_bodies(self) -> None:
        """Their index then tells of them, as of any lost row."""
        for table in COMPRESSED:
            for rowid, body in self._db.execute(f"SELECT rowid, body FROM {table}"):
                try:
                    compression.expand_text(body)
                except sqlite3.DatabaseError:
                    self._db.execute(f"DELETE FROM {table} WHERE rowid = ?", (rowid,))
                    self.lost[table] += table in _COMPUTED

    def _mend_packs(self) -> None:
        """A lost pack is known by the packs' index, and its samples by `pack_stream`."""
        db = self._db
        db.execute(f"CREATE TEMP TABLE part AS {_PACK_PARTS}")
        lacking = f"SELECT * FROM part EXCEPT {_PACK_PARTS}"
        ends = {(span.pond, span.last) for span in packs.mend(db)}
        ends |= {(known["pond"], known["last"]) for known in self._saved.missing("pack")[0]}
        ends |= {part[:2] for part in db.execute(lacking)}
        is_unknown = self._saved.holes.keys() >= _PACKED
        wanted = ends | (self._packs_in_backup() if is_unknown else set())
        if taken := {end for end in wanted if self._take_pack(*end)}:
            taken -= {(span.pond, span.last) for span in packs.mend(db)}
        self.from_backups += len(taken)
        ends -= taken
        for pond, last, stream, first_seq, last_seq, count in db.execute(lacking).fetchall():
            ends.discard((pond, last))
            self.outdated.add(pond)
            found = self._take_unpacked(pond, last, stream, first_seq, last_seq)
            self.from_backups += found
            if found < count:
                self.lost["sample"] += count - found
                self.moments.add((pond, last))
        self.moments |= ends
        if ends or is_unknown:
            self.uncounted.add("sample")

    def _packs_in_backup(self) -> set[tuple[str, int]]:
        with suppress(IndexError, sqlite3.Error):
            listed = "SELECT pond, last FROM pack"
            return set(self._backups[0].execute(listed)) - set(self._db.execute(listed))
        return set()

    def _take_pack(self, pond: str, last: int) -> bool:
        has_rows = "SELECT 1 FROM sample WHERE pond = :pond AND t BETWEEN :first AND :last"
        for row in self._in_backups("pack", "pond = ? AND last = ?", (pond, last)):
            is_taken = packs.overlapping(self._db, pond, row["first"], last)
            if not is_taken and not self._db.execute(has_rows, row).fetchone():
                return self._put("pack", row | {"id": None})
        return False

    def _take_unpacked(self, pond: str, last: int, *stream_and_seqs: int) -> int:
        """The samples that a backup still has as rows, having been made before they were packed."""
        where = "+pond = ? AND +t <= ? AND stream = ? AND seq BETWEEN ? AND ?"
        rows = self._in_backups("sample", where, (pond, last, *stream_and_seqs))
        return sum(self._put("sample", row) for row in rows)

    def _look_for_gaps(self) -> None:
        """With no index to go by: readings with no sample, and hours that once had readings."""
        db = self._db
        self.moments.update(
            db.execute("SELECT pond, t FROM reading EXCEPT SELECT pond, t FROM sample")
        )
        in_pack = (
            "(SELECT first <= item FROM pack WHERE pond = c.pond AND last >= item ORDER BY last)"
        )
        self.moments.update(
            db.execute(
                "SELECT pond, item FROM change c WHERE topic = ? AND NOT erased AND NOT EXISTS"
                " (SELECT 1 FROM sample WHERE pond = c.pond AND t BETWEEN item AND item + 3599)"
                f" AND NOT ifnull({in_pack if self._has_packs else 0}, 0)",
                (changes.Topic.READINGS.value,),
            )
        )

    def _take_from_backup(self, table: str, known: Row) -> bool:
        where = " AND ".join(f'"{column}" IS ?' for column in known)
        row = next(self._in_backups(table, where, [*known.values()]), None)
        return row is not None and self._put(table, row)

    def _in_backups(
        self, table: str, where: str, values: Sequence[object], tried: int | None = None
    ) -> Iterator[Row]:
        for backup in self._backups[:tried]:
            with suppress(sqlite3.Error):  # it may be older than the table, or damaged too
                found = backup.execute(f'SELECT * FROM "{table}" WHERE {where}', values)
                names = [column[0] for column in found.description]
                if set(names) <= set(self._saved.trees[table].columns):  # or it is newer
                    yield from (dict(zip(names, row, strict=True)) for row in found.fetchall())

    def _put(self, table: str, row: Row) -> bool:
        if (
            table == "sample"
            and self._has_packs
            and packs.holding(self._db, row["pond"], [row["t"]])
        ):
            return False
        names, marks = '","'.join(row), ",".join("?" * len(row))
        insert = f'INSERT OR IGNORE INTO "{table}" ("{names}") VALUES ({marks})'
        return self._db.execute(insert, [*row.values()]).rowcount > 0

    def _name_unknown_streams(self) -> None:
        """Or their samples would be hidden, and a new stream would take their numbers."""
        found = set(self._db.execute("SELECT DISTINCT stream, pond FROM sample"))
        for pond, body in (
            self._db.execute("SELECT pond, samples FROM pack") if self._has_packs else ()
        ):
            found |= {(one, pond) for one in compression.expand_columns(body).get("stream", ())}
        for stream, pond in found:
            row = {"id": stream, "pond": pond, "node": _UNKNOWN_NODE, "name": str(stream)}
            self._put("stream", row | {"simulated": 0})


def _gaps(db: Database, moments: set[tuple[str, int]]) -> list[Gap]:
    gaps, query = list[Gap](), f"SELECT t {packs.PERIOD} ORDER BY t DESC LIMIT 1"
    for pond, t in sorted(moments):
        if not gaps or gaps[-1].pond != pond or t >= (gaps[-1].before or t + 1):
            after = next(
                packs.select(db, packs.SAMPLES, query, pond, 0, t - 1, backwards=True), None
            )
            gaps.append(Gap(pond, after and after[0], samples.first_time_from(db, pond, t + 1)))
    return gaps
