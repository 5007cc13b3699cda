"""Write the store's file again, in the present layout and without its free pages."""

import ctypes
import os
import shutil
import struct
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from tameike.language import say
from tameike.store.connection import Database, connect, use_write_ahead_log
from tameike.store.formats import LAYOUT

_MARGIN = 1.05  # smaller pages have more headers
_PUNCH_HOLE = 3  # FALLOC_FL_PUNCH_HOLE with FALLOC_FL_KEEP_SIZE


def lacking_bytes(db: Database, path: Path) -> int:
    """How much more room on the disk `write_copy` would need."""
    (used,) = db.execute(
        "SELECT (page_count - freelist_count) * page_size"
        " FROM pragma_page_count, pragma_freelist_count, pragma_page_size"
    ).fetchone()
    return max(0, int(used * _MARGIN) - shutil.disk_usage(path.parent).free)


def copy_of(path: Path) -> Path:
    return path.with_name(f".{path.name}.smaller")


def remove_copy(path: Path) -> None:
    for part in path.parent.glob(f"{copy_of(path).name}*"):
        with suppress(OSError):
            part.unlink()


def write_copy(db: Database, path: Path) -> None:
    copy_of(path).touch(0o600)
    for pragma in LAYOUT:
        db.execute(pragma)
    db.execute("VACUUM INTO ?", (str(copy_of(path).absolute()),))


@contextmanager
def taking_its_place(path: Path) -> Iterator[Database]:
    """Gives the copy for last changes. No one may have the store open."""
    copy = copy_of(path)
    with closing(connect(copy)) as new:
        yield new
        use_write_ahead_log(new)
    if _has_log(path) or _has_log(copy):
        raise OSError(say("its log could not be emptied"))
    if sys.platform != "win32" and os.geteuid() == 0:  # under sudo, the service must keep its store
        with suppress(OSError):
            os.chown(copy, path.stat().st_uid, path.stat().st_gid)
    with copy.open("rb+") as file:
        os.fsync(file.fileno())
    copy.replace(path)
    if sys.platform != "win32":  # or a power cut might bring the old file back, beside a new log
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def _has_log(path: Path) -> bool:
    """SQLite removes it when the last connection closes, unless that fails."""
    return path.with_name(f"{path.name}-wal").exists()


def give_back_free_pages(path: Path) -> None:
    """Make room for a copy: on Linux, let the disk have the blocks of the pages that are free.

    No one may have the store open. SQLite never reads such a page.
    """
    if sys.platform != "linux" or not (punch := getattr(ctypes.CDLL(None), "fallocate64", None)):
        return
    if _has_log(path):  # it may have put some of them to use
        return
    with path.open("rb+", buffering=0) as file:
        os.fsync(file.fileno())
        for start, length in _free_stretches(file.fileno()):
            if punch(file.fileno(), _PUNCH_HOLE, ctypes.c_int64(start), ctypes.c_int64(length)):
                return  # FAT has no holes
        os.fsync(file.fileno())


def _free_stretches(file: int) -> Iterator[tuple[int, int]]:
    """Offsets and lengths of the freelist's leaves, as "Database File Format" describes it."""
    size, trunk = struct.unpack(">16xH14xI", os.pread(file, 36, 0))
    while trunk:
        page = os.pread(file, size, (trunk - 1) * size)
        trunk, count = struct.unpack_from(">II", page)
        leaves = set(struct.unpack_from(f">{count}I", page, 8))
        for first in sorted(leaf for leaf in leaves if leaf - 1 not in leaves):
            end = next(n for n in range(first, first + count + 1) if n not in leaves)
            yield (first - 1) * size, (end - first) * size
