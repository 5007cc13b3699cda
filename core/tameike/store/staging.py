"""Make a store or a backup out of sight, so that it appears whole or not at all."""

import os
import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from tameike.language import say
from tameike.language.errors import InputError
from tameike.store.database import FILE_NAME, make_private

_PREFIX = ".tameike-"
_LOCK = "lock"


@contextmanager
def staged(path: Path) -> Iterator[Path]:
    """A file, in a folder of its own, that takes the place of `path` only if all goes well."""
    try:
        with (
            TemporaryDirectory(prefix=_PREFIX, dir=path.parent, ignore_cleanup_errors=True) as own,
            _locked(Path(own)),
        ):
            yield (new := Path(own) / FILE_NAME)
            make_private(new)
            flush(new)
            new.replace(path)
        with suppress(OSError):  # not every system can flush a folder
            flush(path.parent)
    except (OSError, sqlite3.OperationalError) as error:
        raise InputError(say("cannot be written: {}", error), path) from None


def sweep(folder: Path) -> None:
    """Remove what a kill or a power cut left half made."""
    for left in folder.glob(f"{_PREFIX}{'?' * 8}"):
        with suppress(sqlite3.Error), _locked(left):
            shutil.rmtree(left, ignore_errors=True)


def flush(path: Path) -> None:
    """To the disk, and out of the cache, so that what is read next comes from the disk."""
    file = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
    try:
        os.fsync(file)
        if hasattr(os, "posix_fadvise"):
            os.posix_fadvise(file, 0, 0, os.POSIX_FADV_DONTNEED)
    finally:
        os.close(file)


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    with closing(sqlite3.connect(folder / _LOCK, timeout=0, isolation_level=None)) as lock:
        lock.execute("PRAGMA journal_mode = OFF")
        lock.execute("BEGIN EXCLUSIVE")
        yield
