"""Copy the store while it is in use, and put a copy back.

A backup is itself a store, in one file, with the site file inside it.
"""

import os
import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from tameike.language import say
from tameike.language.errors import InputError
from tameike.store import answer_links, database, samples
from tameike.store.database import FILE_NAME, Database, open_store, put_setting, setting

_SITE_FILE = "backup/site"


def back_up(db: Database, site_text: str, path: Path) -> int:
    """The store as it stood at one moment. Returns its number of samples."""
    with _staged(path) as staged, closing(sqlite3.connect(staged, isolation_level=None)) as copy:
        db.backup(copy)  # in one step, and so one read, which no writer waits for
        copy.execute("PRAGMA journal_mode = DELETE")
        # A backup travels, and the key would let its holder answer the live store's alerts.
        copy.execute("PRAGMA secure_delete = ON")
        copy.execute("DELETE FROM setting WHERE name = ?", (answer_links.KEY_SETTING,))
        put_setting(copy, _SITE_FILE, site_text)
        return _checked_samples(copy, path)


def restore(path: Path, folder: Path) -> tuple[int, str | None]:
    """Returns the number of samples, and the text of the site file that was in use."""
    if any(folder.glob(f"{FILE_NAME}*")):
        raise InputError(say("holds a store. Move the folder aside, or name a new one"), folder)
    if not path.is_file() or not path.stat().st_size:
        raise InputError(say("is not a backup: there is no such file, or it is empty"), path)
    if path.with_name(f"{path.name}-wal").exists():
        text = say("is a store in use, and not whole by itself. Use `tameike backup`")
        raise InputError(text, path)
    with suppress(OSError):  # the next line names the cause
        folder.mkdir(parents=True, exist_ok=True)
    with _staged(folder / FILE_NAME) as staged:
        shutil.copyfile(path, staged)
        try:
            with open_store(staged.parent) as db:
                db.execute("PRAGMA journal_mode = WAL")
                return _checked_samples(db, path), setting(db, _SITE_FILE)
        except InputError as error:
            raise InputError(str(error).replace(str(staged), str(path))) from None


def _checked_samples(db: Database, path: Path) -> int:
    if (verdict := database.damage(db)) is not None:
        raise InputError(say("the store is damaged: {}", verdict), path)
    return samples.count(db)


@contextmanager
def _staged(path: Path) -> Iterator[Path]:
    """A file that takes the place of `path`, on the disk, only if all goes well."""
    try:
        with TemporaryDirectory(prefix=".tameike-", dir=path.parent) as folder:
            staged = Path(folder) / FILE_NAME
            yield staged
            database.make_private(staged)
            with staged.open("rb+") as file:
                os.fsync(file.fileno())
            staged.replace(path)
    except (OSError, sqlite3.OperationalError) as error:
        raise InputError(say("cannot be written: {}", error), path) from None
