"""Open, create and upgrade the store."""

import sqlite3
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from importlib.resources import files
from itertools import chain
from pathlib import Path

from tameike.language import mark, say
from tameike.language.errors import InputError

Database = sqlite3.Connection
Row = Sequence[object]
StoreError = sqlite3.OperationalError
"""The disk is full or failing, or another writer holds the store. Trying later may work."""

FILE_NAME = "tameike.sqlite"
_APPLICATION_ID = 0x544D4B45  # "TMKE"
_BUSY_S = 10
_STEPS = ("schema.sql", "format2.sql")
"""Script N takes a store from format N − 1 to N. A released script is never edited."""
FORMAT = len(_STEPS)


@contextmanager
def open_store(folder: Path, *, create: bool = False) -> Iterator[Database]:
    """A connection for the calling thread."""
    path = folder / FILE_NAME
    try:
        if create:
            folder.mkdir(parents=True, exist_ok=True)
        elif not path.is_file():
            raise InputError(say("holds no store ({}). Check --data", FILE_NAME), folder)
        db = sqlite3.connect(path, timeout=_BUSY_S, isolation_level=None)
    except (OSError, sqlite3.Error) as error:
        raise InputError(say("cannot hold a store: {}", error), folder) from None
    with closing(db):
        try:
            _prepare(db, path)
        except sqlite3.DatabaseError as error:
            raise InputError(say("cannot be opened as a Tameike store: {}", error), path) from None
        yield db


@contextmanager
def transaction(db: Database) -> Iterator[None]:
    """All or nothing, and on the disk when it returns."""
    db.execute("BEGIN IMMEDIATE")
    try:
        yield
        db.execute("COMMIT")
    finally:
        if db.in_transaction:
            db.execute("ROLLBACK")


def write_often(db: Database) -> None:
    """For the ingest, where each commit dirties a few pages of every pond, and the same again."""
    db.execute("PRAGMA cache_size = -8000")  # kB
    db.execute("PRAGMA wal_autocheckpoint = 10000")  # pages
    db.execute("PRAGMA journal_size_limit = 64000000")


def insert_rows(
    db: Database, table: str, columns: Sequence[str], rows: Sequence[Row], *, replace: bool = False
) -> None:
    """A row whose key is taken is passed over, unless it is to `replace` the old one.

    Faster than `executemany`, which gives up the interpreter at every row and binds None slowly.
    """
    if not rows:
        return
    kept = {
        name: values
        for name, values in zip(columns, zip(*rows, strict=True), strict=True)
        if values[0] is not None or values.count(None) < len(values)
    }
    flat, width = list(chain.from_iterable(zip(*kept.values(), strict=True))), len(kept)
    verb = "INSERT OR REPLACE" if replace else "INSERT OR IGNORE"
    head, one = f"{verb} INTO {table} ({','.join(kept)}) VALUES ", f"({','.join('?' * width)}),"
    done = 0
    for size in (64, 16, 4, 1):  # few sizes, so that each is compiled once
        while len(rows) - done >= size:
            values = flat[done * width : (done + size) * width]
            db.execute(head + (one * size)[:-1], values)
            done += size


def setting(db: Database, name: str) -> str | None:
    row = db.execute("SELECT value FROM setting WHERE name = ?", (name,)).fetchone()
    return str(row[0]) if row else None


def put_setting(db: Database, name: str, value: str) -> None:
    db.execute("INSERT OR REPLACE INTO setting VALUES (?, ?)", (name, value))


def damage(db: Database) -> str | None:
    """The first fault that SQLite finds in the file."""
    try:
        verdict = str(db.execute("PRAGMA quick_check(1)").fetchone()[0])
    except sqlite3.DatabaseError as error:
        verdict = str(error)
    return None if verdict == "ok" else verdict


def make_private(path: Path) -> None:
    """A node's settings, with the Wi-Fi password, wait in the store."""
    with suppress(OSError):  # FAT has no modes
        path.chmod(0o600)


def _prepare(db: Database, path: Path) -> None:
    db.execute("PRAGMA synchronous = FULL")  # an acknowledgement promises the disk, not a cache
    if _format(db, path) == FORMAT:
        return
    make_private(path)  # before the log is made, which takes the same mode
    _use_write_ahead_log(db)
    with transaction(db):
        # Asked again under the lock: another process may have got here first.
        for script in _STEPS[_format(db, path) :]:
            for statement in _statements(files(__package__).joinpath(script).read_text("utf-8")):
                db.execute(statement)
        db.execute(f"PRAGMA application_id = {_APPLICATION_ID}")
        db.execute(f"PRAGMA user_version = {FORMAT}")


def _format(db: Database, path: Path) -> int:
    application, version, tables = db.execute(
        "SELECT application_id, user_version, (SELECT count(*) FROM sqlite_master)"
        " FROM pragma_application_id, pragma_user_version"
    ).fetchone()
    if tables and application != _APPLICATION_ID:
        raise InputError(say("is another program's database, not a Tameike store"), path)
    if version > FORMAT:
        cause = mark("is a format {} store, which needs a newer Tameike; this one reads {}")
        raise InputError(say(cause, version, FORMAT), path)
    return int(version)


def _use_write_ahead_log(db: Database) -> None:
    """SQLite does not wait for its lock here, and two services may start at the same moment."""
    deadline = time.monotonic() + _BUSY_S
    while True:
        try:
            db.execute("PRAGMA journal_mode = WAL")
            return
        except StoreError as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                raise
            time.sleep(0.05)


def _statements(script: str) -> Iterator[str]:
    """One at a time, because `executescript` would commit the open transaction."""
    statement = ""
    for line in script.splitlines(keepends=True):
        statement += line
        if sqlite3.complete_statement(statement):
            yield statement
            statement = ""
