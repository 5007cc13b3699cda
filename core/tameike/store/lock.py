"""Let one process of a kind use a store at a time."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from tameike.language import say
from tameike.language.errors import InputError
from tameike.store.health_file import Process

_WAIT_S = 2  # for one that has just been killed


@contextmanager
def only_one(data: Path, process: Process) -> Iterator[None]:
    """SQLite's lock on an empty file works on every system, and ends with the process."""
    try:
        data.mkdir(parents=True, exist_ok=True)
        lock = sqlite3.connect(data / f"{process}.lock", timeout=_WAIT_S, isolation_level=None)
    except (OSError, sqlite3.Error) as error:
        raise InputError(say("cannot hold a store: {}", error), data) from None
    with closing(lock):
        try:
            lock.execute("PRAGMA journal_mode = OFF")
            lock.execute("BEGIN EXCLUSIVE")
        except sqlite3.Error as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                raise InputError(say("cannot hold a store: {}", error), data) from None
            text = say(
                "is in use by another `tameike {}` or `tameike run`. Stop that first", process
            )
            raise InputError(text, data) from None
        yield
