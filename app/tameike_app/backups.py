"""Back the store and the site file up, and put a backup back."""

import os
import time
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from tameike.files import writing
from tameike.language import say
from tameike.language.decoding import decode, read_bytes
from tameike.language.errors import InputError
from tameike.site import load_site
from tameike.site.reader import LIMIT_MB
from tameike.store import backup, open_store

_DATED, _DATED_FILES = "tameike-%Y%m%d-%H%M%S.sqlite", f"tameike-{'[0-9]' * 8}-{'[0-9]' * 6}.sqlite"


class Backup(NamedTuple):
    file: Path
    samples: int
    bytes: int


class Restored(NamedTuple):
    samples: int
    site_file: Path | None


def back_up(site_file: Path, data: Path, out: str | Path, keep: int | None = None) -> Backup:
    """`out` is a new file, or a folder for a dated one. A new folder's name ends in a slash."""
    zone, path = load_site(site_file).timezone, Path(out)
    with open_store(data) as db:
        if path.is_dir() or str(out).endswith(("/", os.sep)):
            writing.make_folder(path)
            path /= datetime.fromtimestamp(time.time(), zone).strftime(_DATED)
        elif keep:
            raise InputError(say("--keep needs --out to be a folder, as backups/"))
        if path.exists():
            raise InputError(say("exists, and a backup replaces nothing"), path)
        count = backup.back_up(db, decode(read_bytes(site_file, LIMIT_MB), site_file), path)
    if keep:  # never the new one, even if the clock has gone back
        older = sorted(set(path.parent.glob(_DATED_FILES)) - {path}, reverse=True)
        for old in older[keep - 1 :]:
            old.unlink()
    return Backup(path, count, path.stat().st_size)


def restore(file: Path, data: Path) -> Restored:
    count, site_text = backup.restore(file, data)
    if not site_text:
        return Restored(count, None)
    site_file = data / "site-from-backup.toml"
    writing.write_whole(site_file, site_text.encode())
    return Restored(count, site_file)
