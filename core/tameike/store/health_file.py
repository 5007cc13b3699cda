"""The file in which a process shows its health to the others that use its store."""

import os
import time
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal, get_args

import msgspec

from tameike.records.health import Health

Process = Literal["gateway", "analytics"]
PROCESSES: tuple[Process, ...] = get_args(Process)

_FORMAT = 1
_ROOM = 4096  # taken at the start, so that a full disk can still be told of
_RENEW_S = 15
_TRIES = 3  # a reader may meet a write that is half done


@dataclass(frozen=True)
class Posted:
    running: bool
    """Still true after a crash."""
    crashes: int = 0
    """In a row, before this run."""
    health: Health | None = None
    format: int = _FORMAT
    renewed: float = 0
    """The file's date."""


def path(data: Path, process: Process) -> Path:
    return data / f"{process}.health"


def read(data: Path, process: Process) -> Posted | None:
    """None if there is none, or it is a later release's. A torn one was cut off by a crash."""
    file, posted = path(data, process), Posted(running=True)
    try:
        for _ in range(_TRIES):
            with suppress(ValueError, msgspec.DecodeError):
                posted = msgspec.json.decode(file.read_bytes(), type=Posted)
                break
        return replace(posted, renewed=file.stat().st_mtime) if posted.format == _FORMAT else None
    except OSError:
        return None


class Writer:
    """Writes in place, and only what is new, to spare an SD card. Otherwise it renews the date."""

    def __init__(self, data: Path, process: Process) -> None:
        self.process, self._path = process, path(data, process)
        self._written, self._renewed = b"", 0.0

    def close(self) -> None:
        """A start that was refused leaves the file as it was."""
        if self._written:
            self.write(Posted(running=False))

    def write(self, posted: Posted) -> None:
        content = msgspec.json.encode(posted)
        with suppress(OSError):  # the file then grows old, which tells its readers enough
            if content != self._written or not self._path.exists():
                with open(os.open(self._path, os.O_WRONLY | os.O_CREAT, 0o600), "wb") as file:
                    file.write(content.ljust(max(_ROOM, os.fstat(file.fileno()).st_size)))
            elif time.monotonic() - self._renewed > _RENEW_S:
                self._path.touch()
            else:
                return
            self._written, self._renewed = content, time.monotonic()
