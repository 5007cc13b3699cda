"""Bring a store of format 1 up to date, and make it small.

Rows are packed in place, a few at a time, which needs hardly any room and can be cut short at any
point. Then the file is written again without its free pages, and takes the old one's place.
"""

import logging
import shutil
import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from tameike.language import mark, say
from tameike.language.errors import InputError
from tameike.store import formats, packing, samples, shrinking
from tameike.store.compression import compress_text, damage_error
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

log = logging.getLogger(__name__)

_STAGE, _PACKING, _SHRINKING = "upgrade", "packing", "shrinking"
"""A setting, and its values while the upgrade has something left to do."""
_SAY_EVERY_S = 30
_TEXTS_AT_ONCE = 20
_FULL_BYTES = 1_000_000  # with less, SQLite may not even be able to open the store


def is_due(db: Database, path: Path) -> bool:
    if formats.version(db, path) < formats.FORMAT:
        return True
    if (stage := setting(db, _STAGE)) == _SHRINKING:
        return shrinking.copy_of(path).exists() or not shrinking.lacking_bytes(db, path)
    return stage == _PACKING


def upgrade(path: Path) -> None:
    """An earlier release that is still running would know nothing of packs, so it must stop."""
    with closing(connect(path)) as db:
        is_packed = setting(db, _STAGE) == _SHRINKING
    try:
        if not is_packed:
            _pack(path)
    except StoreError as error:
        if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
            cause = say("must be upgraded, but another program has it open. Stop that first")
        else:
            text = mark(
                "cannot be upgraded: {}. Nothing is lost. Make some room on the disk and start "
                "again, and the upgrade goes on from where it was"
            )
            cause = say(text, cause_of(error, path))
        raise InputError(cause, path) from None
    except sqlite3.DatabaseError as error:
        cause = say("cannot be upgraded, as it is damaged ({}). Run `tameike repair`", error)
        raise InputError(cause, path) from None
    _shrink(path)


def cause_of(error: Exception, path: Path) -> object:
    """SQLite calls some failures on a full disk an I/O error."""
    is_full = isinstance(error, StoreError) and shutil.disk_usage(path.parent).free < _FULL_BYTES
    return say("No space left on device") if is_full else error


@contextmanager
def _alone(path: Path, busy_s: float) -> Iterator[Database]:
    """Raises SQLITE_BUSY if anyone else has the store open, even to read."""
    with closing(connect(path, busy_s)) as db:
        use_write_ahead_log(db)
        db.execute("PRAGMA locking_mode = EXCLUSIVE")
        with transaction(db):
            pass
        yield db


def _pack(path: Path) -> None:
    with _alone(path, BUSY_S) as db:
        text = mark(
            "Upgrading the store ({:,} MB). This is done once, and goes on from where it was if "
            "it is stopped."
        )
        log.warning(say(text, _megabytes(path.stat().st_size)))
        if formats.version(db, path) < formats.FORMAT:
            _refuse_damage(db)
        with transaction(db):
            formats.add_tables(db, path)
            put_setting(db, _STAGE, _PACKING)
        _pack_ponds(db)
        is_short = shrinking.lacking_bytes(db, path)
    if is_short:
        shrinking.give_back_free_pages(path)
    with _alone(path, BUSY_S) as db:
        put_setting(db, _STAGE, _SHRINKING)


def _refuse_damage(db: Database) -> None:
    """Before anything is changed, since writing to a damaged file can make it worse."""
    (verdict,) = db.execute("PRAGMA quick_check(1)").fetchone()
    if verdict != "ok":
        raise damage_error(" ".join(verdict.split()))


def _pack_ponds(db: Database) -> None:
    db.execute("PRAGMA secure_delete = FAST")  # or every freed page is written twice more
    db.execute("PRAGMA wal_autocheckpoint = 100")  # pages: the log must fit on a full card
    ponds = sorted(samples.ponds(db))
    done, said = 0, time.monotonic()

    def say_progress() -> bool:
        nonlocal said
        if time.monotonic() - said >= _SAY_EVERY_S:
            said = time.monotonic()
            log.warning(say("Upgrading the store: {} of {} ponds are done.", done, len(ponds)))
        return True

    for pond in ponds:
        packing.pack_pond(db, pond, say_progress)
        for table in ("evidence", "forecast"):
            _compress_texts(db, table, pond)
        done += 1


def _compress_texts(db: Database, table: str, pond: str) -> None:
    plain = f"SELECT rowid FROM {table} WHERE pond = ? AND typeof(body) = 'text'"
    numbers = db.execute(plain, (pond,)).fetchall()
    db.create_function("compressed", 1, compress_text)
    update = f"UPDATE {table} SET body = compressed(body) WHERE rowid = ?"
    for start in range(0, len(numbers), _TEXTS_AT_ONCE):
        with transaction(db, synced=False):
            db.executemany(update, numbers[start : start + _TEXTS_AT_ONCE])


def _shrink(path: Path) -> None:
    """The store works without this. If it fails, it is tried whenever there is room again."""
    before = path.stat().st_size
    try:
        shrinking.remove_copy(path)
        with _alone(path, 0) as db:
            if lacking := shrinking.lacking_bytes(db, path):
                raise OSError(say("the disk needs {:,} MB more room", _megabytes(lacking)))
            log.warning(say("Upgrading the store: writing it again without its free space."))
            shrinking.write_copy(db, path)
        with shrinking.taking_its_place(path) as new:
            new.execute("DELETE FROM setting WHERE name = ?", (_STAGE,))
    except (OSError, StoreError) as error:
        if getattr(error, "sqlite_errorcode", None) != sqlite3.SQLITE_BUSY:
            text = mark(
                "The store is upgraded and can be used, but its file is still large: {}. "
                "Tameike tries again when it starts and there is room."
            )
            log.warning(say(text, cause_of(error, path)))
    else:
        sizes = _megabytes(before), _megabytes(path.stat().st_size)
        log.warning(say("The store is upgraded. It took {:,} MB, and now takes {:,} MB.", *sizes))
    finally:
        shrinking.remove_copy(path)


def _megabytes(size: int) -> int:
    return -(-size // 10**6)
