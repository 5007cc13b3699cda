"""Call a dead man's switch while Tameike can be trusted to speak up, and stop when it cannot."""

import logging
import time
from collections.abc import Callable
from pathlib import Path
from threading import Event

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
    def __init__(self, url: Secret, monotonic: Callable[[], float] = time.monotonic) -> None:
        self._url, self._monotonic = url.reveal(), monotonic
        self._due = monotonic()
        self._failure: str | None = None

    def run(self, data: Path, stop: Event) -> None:
        stop.wait(_START_S)
        repeat("Heartbeat", data, stop, 1, lambda: self.beat(health.board(data).read))

    def beat(self, read_health: Callable[[], Health]) -> None:
        if self._monotonic() < self._due or not read_health().trusted:
            return
        was, self._failure = self._failure, None
        try:
            download.get(self._url, _TIMEOUT_S)
        except download.FetchError as error:
            self._failure = str(error)
            if self._failure != was:
                log.warning("Notices: the heartbeat failed: %s.", error)
        self._due = self._monotonic() + (_RETRY_S if self._failure else _EVERY_S)
