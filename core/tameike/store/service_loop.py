"""The loop of a service that works behind the ingest."""

import logging
import sqlite3
import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from threading import Event

from tameike.language import in_english
from tameike.language.errors import InputError
from tameike.records.health import Kind
from tameike.store import health
from tameike.store.database import Database, StoreError, open_store

log = logging.getLogger(__name__)

_SLICE_S = 0.02
_ROUND_S = 300  # no step of any service takes so long, even with a server that does not answer
_DAMAGE = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)


def repeat(name: str, data: Path, stop: Event, every_s: float, work: Callable[[], object]) -> None:
    """Call `work` until stopped, and post each round on the health board."""
    with health.board(data).service(name.lower(), every_s + _ROUND_S) as rounds:
        while not stop.is_set():
            work()
            rounds.done()
            stop.wait(every_s)


def follow(
    name: str, data: Path, stop: Event, every_s: float, work: Callable[[Database], object]
) -> None:
    """As `repeat`, outlasting a store that is full, locked or damaged, and posting that too."""
    board, db = health.board(data), None
    failure: tuple[Kind, str] | None = None

    def attempt() -> None:
        nonlocal db, failure
        was, failure = failure, None
        try:
            db = db or stack.enter_context(open_store(data, create=True))
            work(db)
        except (sqlite3.DatabaseError, InputError) as error:
            if db and not (isinstance(error, StoreError) or is_damage(error)):
                raise
            failure = store_problem(error)
        if was and not (failure and failure[0] == was[0]):
            board.report(was[0], None, name.lower())
        if failure and failure != was:
            log.error("%s: %s. Trying again.", name, failure[1])
            board.report(*failure, name.lower())

    with ExitStack() as stack:
        repeat(name, data, stop, every_s, attempt)


def is_damage(error: BaseException) -> bool:
    """Also where SQLite's error lies behind one of ours."""
    codes = (getattr(one, "sqlite_errorcode", 0) for one in (error, error.__context__))
    return any(code & 0xFF in _DAMAGE for code in codes)  # the low byte is the primary code


def store_problem(error: Exception) -> tuple[Kind, str]:
    if is_damage(error):
        return "damaged", in_english("cannot read the store: {}", error)
    return "store", in_english("cannot write to the store: {}", error)


class Pace:
    """Threads share one interpreter. While the others are busy, keep to a share of the time."""

    def __init__(self, stop: Event, share: float) -> None:
        self._stop, self._rest_per_work = stop, 1 / share - 1
        self._marks = _clocks()

    def may_go_on(self) -> bool:
        """Call between pieces of work, with no transaction open. False when told to stop."""
        health.progress()
        if time.monotonic() - self._marks[0] > _SLICE_S:
            wall_s, all_s, own_s = (b - a for a, b in zip(self._marks, _clocks(), strict=True))
            self._marks = _clocks()
            if all_s - own_s > 0.3 * wall_s:
                self._stop.wait(min(own_s * self._rest_per_work, 2))
        return not self._stop.is_set()


def _clocks() -> tuple[float, float, float]:
    return time.monotonic(), time.process_time(), time.thread_time()
