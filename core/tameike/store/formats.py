"""The store's formats, and the scripts that lead from one to the next."""

import sqlite3
from collections.abc import Iterator
from importlib.resources import files
from pathlib import Path

from tameike.language import mark, say
from tameike.language.errors import InputError
from tameike.store.connection import Database

_APPLICATION_ID = 0x544D4B45  # "TMKE"
_STEPS = (("schema.sql",), ("format2.sql", "packs.sql"))
"""Step N's scripts take a store from format N − 1 to N. A released script is never edited."""
FORMAT = len(_STEPS)
LAYOUT = ("PRAGMA page_size = 1024", "PRAGMA auto_vacuum = INCREMENTAL")
"""A sample changes a few bytes in each of seven pages, and a commit writes them all whole."""


def version(db: Database, path: Path) -> int:
    application, found, tables = db.execute(
        "SELECT application_id, user_version, (SELECT count(*) FROM sqlite_master)"
        " FROM pragma_application_id, pragma_user_version"
    ).fetchone()
    if tables and application != _APPLICATION_ID:
        raise InputError(say("is another program's database, not a Tameike store"), path)
    if found > FORMAT:
        cause = mark("is a format {} store, which needs a newer Tameike; this one reads {}")
        raise InputError(say(cause, found, FORMAT), path)
    return int(found)


def add_tables(db: Database, path: Path) -> None:
    for scripts in _STEPS[version(db, path) :]:
        for script in scripts:
            for statement in _statements(files(__package__).joinpath(script).read_text("utf-8")):
                db.execute(statement)
    db.execute(f"PRAGMA application_id = {_APPLICATION_ID}")
    db.execute(f"PRAGMA user_version = {FORMAT}")


def _statements(script: str) -> Iterator[str]:
    """One at a time, because `executescript` would commit the open transaction."""
    statement = ""
    for line in script.splitlines(keepends=True):
        statement += line
        if sqlite3.complete_statement(statement):
            yield statement
            statement = ""
