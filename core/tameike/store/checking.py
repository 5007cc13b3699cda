"""Find damage in a store or in a backup, and tell it from a disk that is only busy or full."""

import sqlite3
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from threading import Thread

from tameike.language import say
from tameike.language.errors import InputError
from tameike.store import compression, formats, packs, samples
from tameike.store.connection import BUSY_S
from tameike.store.database import FILE_NAME, Database

Tick = Callable[[], object]
"""Called often during long work. It ends the work by raising."""

COMPRESSED = ("evidence", "forecast")
"""The tables whose `body` has a checksum."""

_TICK_S = 0.1
_DAMAGE = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)
_BAD_SECTOR = (sqlite3.SQLITE_IOERR_READ, sqlite3.SQLITE_IOERR_CORRUPTFS)


class DamageError(Exception):
    """With SQLite's words for the first fault."""


def store_file(folder: Path) -> Path:
    if not (folder / FILE_NAME).is_file():
        raise InputError(say("holds no store ({}). Check --data", FILE_NAME), folder)
    return folder / FILE_NAME


@contextmanager
def as_it_is(path: Path) -> Iterator[Database]:
    """A connection that neither makes nor upgrades a store. Damage raises DamageError."""
    uri = f"{path.absolute().as_uri()}?mode=rw"
    try:
        with closing(sqlite3.connect(uri, BUSY_S, isolation_level=None, uri=True)) as db:
            yield db
    except UnicodeDecodeError:  # SQLite's complaint quotes what it found
        raise DamageError("malformed database schema") from None
    except sqlite3.DatabaseError as error:
        code = getattr(error, "sqlite_errorcode", 0)
        if code & 0xFF in _DAMAGE or code in _BAD_SECTOR or "unsupported file" in str(error):
            raise DamageError(" ".join(str(error).split())[:200]) from None
        raise


def can_be_opened(path: Path) -> bool:
    """Quick, since only the header and the schema are read."""
    try:
        with as_it_is(path) as db:
            formats.version(db, path)
    except DamageError:
        return False
    return True


def damage(path: Path, tick: Tick = lambda: None) -> str | None:
    """Reads every page, and compares each index with its table, which a quick check does not.

    In a thread of its own, because SQLite heeds no interruption while it goes through the pages.
    """
    verdict, opened = Future[None](), list[Database]()

    def check() -> None:
        try:
            with as_it_is(path) as db:
                opened.append(db)
                _check(db, path)
            verdict.set_result(None)
        except Exception as error:
            verdict.set_exception(error)

    Thread(target=check, daemon=True).start()
    try:
        while not wait([verdict], _TICK_S).done:
            tick()
        verdict.result()
    except DamageError as error:
        return str(error)
    finally:
        with suppress(IndexError, sqlite3.ProgrammingError):  # not open yet, or closed
            opened[0].interrupt()
    return None


def _check(db: Database, path: Path) -> None:
    version = formats.version(db, path)
    [found] = db.execute("PRAGMA integrity_check(1)").fetchone()
    if found != "ok":
        raise DamageError(found.splitlines()[-1])
    if version > 1:
        packs.check(db)
        for table in COMPRESSED:
            for (body,) in db.execute(f"SELECT body FROM {table}"):
                compression.expand_text(body)


def count_samples(db: Database) -> int:
    """In a store of any format."""
    if db.execute("PRAGMA user_version").fetchone()[0] > 1:
        return samples.count(db)
    return int(db.execute("SELECT count(*) FROM sample").fetchone()[0])
