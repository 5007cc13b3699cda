"""What every part of the store does with a connection: open it, commit, insert, keep settings."""

import sqlite3
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from functools import cache
from pathlib import Path
from typing import Any

import msgspec

from tameike.store.compression import Columns, as_columns

Database = sqlite3.Connection
Row = Sequence[object]
StoreError = sqlite3.OperationalError
"""The disk is full or failing, or another writer holds the store. Trying later may work."""
BUSY_S = 10
_SYNC_AT_CHECKPOINTS = 1  # NORMAL, which is as safe against damage as FULL


def connect(path: Path, busy_s: float = BUSY_S) -> Database:
    db = sqlite3.connect(path, timeout=busy_s, isolation_level=None)
    try:
        db.execute("PRAGMA synchronous = FULL")  # an acknowledgement promises the disk, not a cache
        # A checkpoint writes each pond's newest pages, however often they changed since the last.
        db.execute("PRAGMA wal_autocheckpoint = 30000")  # pages
        db.execute("PRAGMA journal_size_limit = 33000000")
        db.execute("PRAGMA temp.journal_mode = MEMORY")  # so that a pack can be read on a full disk
    except BaseException:
        db.close()
        raise
    return db


def use_write_ahead_log(db: Database) -> None:
    """SQLite does not wait for its lock here, and two services may start at the same moment."""
    deadline = time.monotonic() + BUSY_S
    while True:
        try:
            db.execute("PRAGMA journal_mode = WAL")
            return
        except StoreError as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                raise
            time.sleep(0.05)


@contextmanager
def transaction(db: Database, *, synced: bool = True) -> Iterator[None]:
    """All or nothing, and on the disk when it returns.

    Work that would simply be done again need not be `synced`, which spares the card. It then
    reaches the disk with the next commit that is, and a power cut before that undoes it whole.
    """
    with nullcontext() if synced else _without_sync(db):
        db.execute("BEGIN IMMEDIATE")
        try:
            yield
            db.execute("COMMIT")
        except BaseException as error:
            if db.in_transaction:
                db.execute("ROLLBACK")
            if getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_FULL:
                with suppress(StoreError):  # the log may never reach the size that starts it anew
                    db.execute("PRAGMA wal_checkpoint")
            raise


@contextmanager
def _without_sync(db: Database) -> Iterator[None]:
    (usual,) = db.execute("PRAGMA synchronous").fetchone()
    db.execute(f"PRAGMA synchronous = {min(usual, _SYNC_AT_CHECKPOINTS)}")
    try:
        yield
    finally:
        db.execute(f"PRAGMA synchronous = {usual}")


def insert_rows(
    db: Database, table: str, columns: Sequence[str], rows: Sequence[Row], *, replace: bool = False
) -> None:
    """A row whose key is taken is passed over, unless it is to `replace` the old one."""
    insert_columns(db, table, as_columns(columns, rows), replace=replace)


def insert_columns(db: Database, table: str, columns: Columns, *, replace: bool = False) -> None:
    """Faster than `executemany`, which gives up the interpreter at every row."""
    if not columns:
        return
    width, count = len(columns), len(next(iter(columns.values())))
    flat: list[object] = [None] * (width * count)
    for at, values in enumerate(columns.values()):
        flat[at::width] = values
    verb = "INSERT OR REPLACE" if replace else "INSERT OR IGNORE"
    head, one = f"{verb} INTO {table} ({','.join(columns)}) VALUES ", f"({','.join('?' * width)}),"
    done = 0
    for size in (128, 32, 4, 1):  # few sizes, so that each is compiled once
        statement = head + (one * size)[:-1] if count - done >= size else ""
        while count - done >= size:
            db.execute(statement, flat[done * width : (done + size) * width])
            done += size


def for_each(db: Database, expression: str, rows: Sequence[Row]) -> list[Any]:
    """An SQL expression's value for each row of text and whole numbers, which are its {0}, {1}, ….

    All in one statement, because each ends in a wait for the interpreter.
    """
    (text,) = db.execute(_for_each(expression), (as_json(rows),)).fetchone()
    return [value for _, value in sorted(msgspec.json.decode(text))]


@cache
def _for_each(expression: str) -> str:
    names = [f"c{n}" for n in range(expression.count("{")) if f"{{{n}}}" in expression]
    parts = ", ".join(f"json_extract(value, '$[{name[1:]}]') AS {name}" for name in names)
    own = expression.format(*(f"given.c{n}" for n in range(expression.count("{"))))
    # With an OFFSET each row is taken apart once, and not wherever a part of it is used.
    given = f"SELECT key, {parts} FROM json_each(?) LIMIT -1 OFFSET 0"
    return f"SELECT json_group_array(json_array(key, json({own}))) FROM ({given}) AS given"


def as_json(rows: object) -> str:
    return msgspec.json.encode(rows).decode()


def setting(db: Database, name: str) -> str | None:
    row = db.execute("SELECT value FROM setting WHERE name = ?", (name,)).fetchone()
    return str(row[0]) if row else None


def put_setting(db: Database, name: str, value: str) -> None:
    """In place, which leaves the index's page unwritten."""
    upsert = "INSERT INTO setting VALUES (?1, ?2) ON CONFLICT DO UPDATE SET value = ?2"
    db.execute(upsert, (name, value))
