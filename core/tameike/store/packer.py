"""The service that packs each pond's rows as they grow old."""

import time
from collections.abc import Callable
from pathlib import Path
from threading import Event

from tameike.store import changes, packing, samples
from tameike.store.connection import Database
from tameike.store.packs import Span
from tameike.store.service_loop import Pace, follow

_ROUND_S = 2
_AGAIN_S = 6 * 3600  # a node whose clock is in the past unpacks the same hours with each sample


class Packer:
    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock, self._feed = clock, changes.Feed()
        self._waiting: set[str] = set()
        self._since = float("-inf")
        self._packed: set[tuple[str, int]] = set()
        """The pond and the end of each pack made since then, which is not made twice."""

    def run(self, data: Path, stop: Event) -> None:
        pace = Pace(stop, share=0.02)
        follow("Packing", data, stop, _ROUND_S, lambda db: self.update(db, pace.may_go_on))

    def update(self, db: Database, may_go_on: Callable[[], bool] = lambda: True) -> None:
        self._waiting.update(change.pond for change in self._feed.take(db))
        if self._clock() - self._since >= _AGAIN_S:
            self._since, self._packed = self._clock(), set()
            self._waiting |= samples.ponds(db)
        for pond in sorted(self._waiting):
            if not may_go_on():
                return
            done = packing.pack_pond(db, pond, may_go_on, self._is_new)
            self._packed.update((pond, span.last) for span in done)
            self._waiting.remove(pond)
        if packing.has_space_to_return(db):
            packing.return_space(db, may_go_on)

    def _is_new(self, span: Span) -> bool:
        return (span.pond, span.last) not in self._packed
