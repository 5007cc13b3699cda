"""The loop of a service that works behind the ingest."""

import logging
import time
from collections.abc import Callable
from pathlib import Path
from threading import Event

from tameike.store.database import Database, StoreError, open_store

log = logging.getLogger(__name__)

_SLICE_S = 0.02


def follow(
    name: str, data: Path, stop: Event, every_s: float, work: Callable[[Database], object]
) -> None:
    """Call `work` until stopped, outlasting a store that is full or locked."""
    failure = None
    with open_store(data, create=True) as db:
        while not stop.is_set():
            try:
                work(db)
                failure = None
            except StoreError as error:
                if str(error) != failure:
                    log.error("%s: cannot use the store: %s. Trying again.", name, error)
                failure = str(error)
            stop.wait(every_s)


class Pace:
    """Threads share one interpreter. While the others are busy, keep to a share of the time."""

    def __init__(self, stop: Event, share: float) -> None:
        self._stop, self._rest_per_work = stop, 1 / share - 1
        self._marks = _clocks()

    def may_go_on(self) -> bool:
        """Call between pieces of work, with no transaction open. False when told to stop."""
        if time.monotonic() - self._marks[0] > _SLICE_S:
            wall_s, all_s, own_s = (b - a for a, b in zip(self._marks, _clocks(), strict=True))
            self._marks = _clocks()
            if all_s - own_s > 0.3 * wall_s:
                self._stop.wait(min(own_s * self._rest_per_work, 2))
        return not self._stop.is_set()


def _clocks() -> tuple[float, float, float]:
    return time.monotonic(), time.process_time(), time.thread_time()
