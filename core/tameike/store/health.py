"""The board on which a store's services post their rounds and their problems.

It is kept in memory, since it matters most when the store cannot be used. Each process shows its
board to the others in a small file beside the store.
"""

import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from threading import Event, RLock
from typing import NamedTuple

from tameike.language import in_english
from tameike.records.health import KINDS, Health, Kind, Problem
from tameike.store import health_file
from tameike.store.health_file import PROCESSES, Posted, Process

_SETTLED_S = 5  # a fault at the start shows sooner
_SETTLED_AFTER_CRASH_S = 120
_CRASHES = 3  # in a row; one or two may be power cuts
_RECOVERED_S = 900  # a run this long ends the row
_LONG_ROUND_S = 60
_SILENT_S = 120  # a process renews its file many times in this


@dataclass
class Rounds:
    """One service's."""

    name: str
    within_s: float
    monotonic: Callable[[], float]
    began: float
    moved: float
    finished: bool = False
    """A round, or enough of a long one."""

    def progress(self, rest_s: float = 0) -> None:
        self.moved = self.monotonic() + rest_s
        self.finished = self.finished or self.moved - self.began > _LONG_ROUND_S

    def done(self) -> None:
        self.moved, self.finished = self.monotonic(), True


class OrderlyEndError(Exception):
    """A service ends the process with this on purpose, so it is no crash."""


class _Entry(NamedTuple):
    text: str
    since: int
    began: float
    """By the monotonic clock."""
    owner: Rounds | None


_service: ContextVar[Rounds | None] = ContextVar("service", default=None)


def progress(rest_s: float = 0) -> None:
    """For a service in a long round: it is not stuck, nor will be during a rest of `rest_s`."""
    if rounds := _service.get():
        rounds.progress(rest_s)


class Board:
    def __init__(self, data: Path, monotonic: Callable[[], float] = time.monotonic) -> None:
        self._data, self._monotonic, self._lock = data, monotonic, RLock()
        self._entries: dict[tuple[Kind, str], _Entry] = {}
        self._rounds: list[Rounds] = []
        self._file: health_file.Writer | None = None
        self._started, self._crashes = monotonic(), 0
        self.since = int(time.time())
        self._renewed: dict[Process, tuple[float, float]] = {}
        """Each other process's file: its date, and when that was first seen here."""

    def report(self, kind: Kind, text: str | None, subject: str = "") -> None:
        """Post a problem, in English, or with None take it down. Saying it again costs nothing."""
        with self._lock:
            if text is None:
                self._entries.pop((kind, subject), None)
            elif old := self._entries.get((kind, subject)):
                self._entries[kind, subject] = old._replace(text=text)
            else:
                began = int(time.time()), self._monotonic()
                self._entries[kind, subject] = _Entry(text, *began, _service.get())

    def report_all(self, kind: Kind, texts: Mapping[str, str]) -> None:
        """By subject. The kind's other problems are over."""
        with self._lock:
            for subject in {one for own, one in self._entries if own == kind} | set(texts):
                self.report(kind, texts.get(subject), subject)

    @contextmanager
    def service(self, name: str, within_s: float) -> Iterator[Rounds]:
        """It is stalled when it has not moved for `within_s`. Its problems end with it."""
        rounds = Rounds(name, within_s, self._monotonic, self._monotonic(), self._monotonic())
        token = _service.set(rounds)
        with self._lock:
            self._rounds.append(rounds)
        try:
            yield rounds
        finally:
            _service.reset(token)
            with self._lock:
                self._rounds = [one for one in self._rounds if one is not rounds]
                self._entries = {k: v for k, v in self._entries.items() if v.owner is not rounds}

    @contextmanager
    def running(self, process: Process) -> Iterator[None]:
        """Around a process's whole life. Once it has published, any end but a return is a crash."""
        last = health_file.read(self._data, process)
        self.since, self._started, self._crashes = int(time.time()), self._monotonic(), 0
        if last and last.running:
            self._crashes = last.crashes + 1
        self._file = file = health_file.Writer(self._data, process)
        try:
            yield
        except OrderlyEndError:
            file.close()
            raise
        else:
            file.close()
        finally:
            self._file = None
            self._entries.clear()

    def run(self, stop: Event) -> None:
        """The service that shows the other processes that this one lives, and how."""
        self.publish()
        while not stop.wait(1):
            self.publish()

    def publish(self) -> None:
        with self._lock:
            if self._monotonic() - self._started > _RECOVERED_S:
                self._crashes = 0
            if self._file:
                text = in_english(
                    "`tameike {}` has ended without warning {} times in a row",
                    *(self._file.process, self._crashes),
                )
                self.report("crashing", text if self._crashes >= _CRASHES else None)
                self._file.write(Posted(True, self._crashes, self._own()))

    def read(self) -> Health:
        """Of all the processes that use the store."""
        with self._lock:
            own = self._file.process if self._file else None
            parts = [self._other(process) for process in PROCESSES if process != own]
            healths = [one for one in (*parts, self._own()) if one]
        problems = {(one.kind, one.subject): one for part in healths for one in part.problems}
        return Health(
            tuple(sorted(problems.values(), key=lambda one: (-one.harm, one.since))),
            tuple(sorted({name for part in healths for name in part.services})),
            all(part.settled for part in healths),
        )

    def _own(self) -> Health:
        now = self._monotonic()
        problems = [
            Problem(kind, subject, one.text, one.since, now - one.began >= KINDS[kind].patience_s)
            for (kind, subject), one in self._entries.items()
        ]
        problems += [
            _stalled(one.name, int(time.time() - (now - one.moved)))
            for one in self._rounds
            if now - one.moved > one.within_s
        ]
        needed_s = _SETTLED_AFTER_CRASH_S if self._crashes else _SETTLED_S
        is_young = self._file is not None and now - self._started < needed_s
        settled = not is_young and all(one.finished for one in self._rounds)
        return Health(tuple(problems), tuple(one.name for one in self._rounds), settled)

    def _other(self, process: Process) -> Health | None:
        """None if it has never run on this store."""
        if (posted := health_file.read(self._data, process)) is None:
            return None
        since, silent_s = int(posted.renewed), abs(time.time() - posted.renewed)
        if self._file:  # one that keeps watching need not trust a clock that may jump
            if self._renewed.get(process, (None,))[0] != posted.renewed:
                self._renewed[process] = posted.renewed, self._monotonic()
            silent_s = self._monotonic() - self._renewed[process][1]
        file = health_file.path(self._data, process)
        if not posted.running:
            text = in_english("`tameike {}` has been stopped, according to {}", process, file)
            lasting = silent_s >= KINDS["stopped"].patience_s
            return Health((Problem("stopped", process, text, since, lasting),), (), True)
        if silent_s > _SILENT_S:
            text = in_english("`tameike {}` has crashed or hung, according to {}", process, file)
            return Health((Problem("stalled", process, text, since, True),), (), False)
        return posted.health


def _stalled(name: str, since: int) -> Problem:
    return Problem(
        "stalled", name, in_english("the {} service is not doing its rounds", name), since, True
    )


def board(data: Path) -> Board:
    """This process's board for the store in a folder."""
    with _ONE_BOARD:
        return _board(data.absolute())


_ONE_BOARD = RLock()
_board = cache(Board)
