"""Open the store, making it or upgrading it if need be."""

import logging
import os
import sqlite3
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

from tameike.language import say
from tameike.language.errors import InputError
from tameike.store import formats, upgrade
from tameike.store.connection import (
    BUSY_S,
    Database,
    StoreError,
    connect,
    put_setting,
    setting,
    transaction,
    use_write_ahead_log,
)
from tameike.store.formats import FORMAT

if sys.platform != "win32":
    import fcntl

__all__ = [
    "FORMAT",
    "Database",
    "StoreError",
    "open_store",
    "put_setting",
    "setting",
    "transaction",
]

log = logging.getLogger(__name__)

FILE_NAME = "tameike.sqlite"
_LOOK_AGAIN_S = 0.002


@contextmanager
def open_store(folder: Path, *, create: bool = False) -> Iterator[Database]:
    """A connection for the calling thread. An older store is upgraded first."""
    path = folder / FILE_NAME
    try:
        if create:
            folder.mkdir(parents=True, exist_ok=True)
        elif not path.is_file():
            raise InputError(say("holds no store ({}). Check --data", FILE_NAME), folder)
        with _turn(folder):
            db = _opened(path)
    except OSError as error:
        raise InputError(say("cannot hold a store: {}", error), folder) from None
    except sqlite3.DatabaseError as error:
        cause = say("cannot be opened as a Tameike store: {}", upgrade.cause_of(error, path))
        raise InputError(cause, path) from None
    with closing(db):
        yield db


def write_often(db: Database) -> None:
    """For the ingest, where each commit dirties a few pages of every pond, and the same again."""
    db.execute("PRAGMA cache_size = -8000")  # kB


def make_private(path: Path) -> None:
    """A node's settings, with the Wi-Fi password, wait in the store."""
    with suppress(OSError):  # FAT has no modes
        path.chmod(0o600)


@contextmanager
def _turn(folder: Path) -> Iterator[None]:
    """One opens the store at a time, because an upgrade puts a new file in the old one's place."""
    if sys.platform == "win32":  # which refuses to replace a file that is open
        yield
        return
    handle, deadline = os.open(folder, os.O_RDONLY), time.monotonic() + BUSY_S
    try:
        while not _lock(handle, fcntl.LOCK_NB):
            time.sleep(_LOOK_AGAIN_S)
            if time.monotonic() > deadline:
                log.warning(say("Waiting for another Tameike, which is upgrading the store."))
                _lock(handle, 0)
        yield
    finally:
        os.close(handle)


def _lock(handle: int, flags: int) -> bool:
    try:
        fcntl.flock(handle, fcntl.LOCK_EX | flags)
    except OSError as error:
        return not isinstance(error, BlockingIOError)  # a disk with no such locks goes without
    return True


def _opened(path: Path) -> Database:
    with ExitStack() as unless_ready:
        db = unless_ready.enter_context(closing(connect(path)))
        if formats.version(db, path) == 0:
            _create(db, path)
        if not upgrade.is_due(db, path):
            unless_ready.pop_all()
            return db
    make_private(path)
    upgrade.upgrade(path)
    return connect(path)


def _create(db: Database, path: Path) -> None:
    make_private(path)  # before the log is made, which takes the same mode
    for pragma in formats.LAYOUT:
        db.execute(pragma)
    use_write_ahead_log(db)
    with transaction(db):
        formats.add_tables(db, path)
