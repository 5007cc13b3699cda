"""Put a rebuilt store in the place of a damaged one, which is kept."""

import os
import shutil
import sqlite3
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from tameike.language import mark, say
from tameike.language.errors import InputError
from tameike.store import checking, mending, shrinking, staging
from tameike.store.checking import DamageError, Tick, as_it_is


def repair(folder: Path, kept: Path, backups: Sequence[Path], tick: Tick) -> mending.Losses:
    """The damaged file becomes `kept`. Until the last step the store is as it was."""
    store = checking.store_file(folder)
    _refuse_if_in_use(store)
    staging.sweep(folder)
    shrinking.remove_copy(store)
    if (size := store.stat().st_size) > (free := shutil.disk_usage(folder).free):
        cause = mark("a repair needs {:,.0f} MB beside the store, and {:,.0f} MB are free")
        raise InputError(say(cause, size / 1e6, free / 1e6), folder)
    with staging.staged(store) as new:
        losses = mending.rebuild(store, new, backups, tick)
        staging.flush(new)
        if fault := checking.damage(new, tick):
            raise InputError(say("does not read back as it was written: {}", fault), store)
        _refuse_if_in_use(store)
        with suppress(OSError, AttributeError):  # root may be repairing the service's store
            os.chown(new, store.stat().st_uid, store.stat().st_gid)
        _keep(store, kept)
    return losses


def _refuse_if_in_use(store: Path) -> None:
    """Whoever had the old file open would go on writing to it."""
    try:
        with suppress(DamageError), as_it_is(store) as db:
            db.execute("PRAGMA busy_timeout = 2000")
            db.execute("PRAGMA locking_mode = EXCLUSIVE")
            db.execute("PRAGMA schema_version")
    except sqlite3.OperationalError as error:
        if error.sqlite_errorcode & 0xFF == sqlite3.SQLITE_BUSY:
            text = say("is in use. Stop every Tameike service and command that uses it")
            raise InputError(text, store) from None


def _keep(store: Path, kept: Path) -> None:
    """By a second name, so that the folder is never without a store."""
    try:
        os.link(store, kept)
    except OSError:  # FAT has no links
        shutil.copy(store, kept)
    with suppress(FileNotFoundError):
        os.replace(f"{store}-wal", f"{kept}-wal")
    Path(f"{store}-shm").unlink(missing_ok=True)
