"""Call a dead man's switch while Tameike can be trusted to speak up, and stop when it cannot."""

import logging
import time
from collections.abc import Callable
from pathlib import Path
from threading import Event

from tameike.language import in_english
from tameike.net import download
from tameike.records.health import Health
from tameike.site.notices import Secret
from tameike.store import health
from tameike.store.service_loop import repeat

log = logging.getLogger(__name__)

_EVERY_S = 300
_RETRY_S = 60  # so that one lost call does not use up the switch's grace
_TIMEOUT_S = 10
_START_S = 2  # for the services that start with it to show on the board, as not yet settled


class Heartbeat:
    def __init__(
        self, url: Secret, data: Path, monotonic: Callable[[], float] = time.monotonic
    ) -> None:
        self._url, self._data, self._monotonic = url.reveal(), data, monotonic
        self._due = monotonic()
        self._failure: str | None = None
        self._has_arrived = False

    def run(self, stop: Event) -> None:
        stop.wait(_START_S)
        read_health = health.board(self._data).read
        repeat("Heartbeat", self._data, stop, 1, lambda: self.beat(read_health))

    def beat(self, read_health: Callable[[], Health]) -> None:
        if self._monotonic() < self._due or not read_health().trusted:
            return
        was, self._failure, problem = self._failure, None, None
        try:
            download.get(self._url, _TIMEOUT_S)
            self._has_arrived = True
        except download.FetchError as error:
            self._failure = str(error)
            if self._failure != was:
                log.warning("Notices: the heartbeat failed: %s.", error)
            # A switch tells of calls that stop, but not of those that it never had, or refuses.
            if error.status or not self._has_arrived:
                problem = in_english("the call failed: {}", error)
        health.board(self._data).report("heartbeat", problem)
        self._due = self._monotonic() + (_RETRY_S if self._failure else _EVERY_S)
