"""Tell people that the store cannot be used, which the outbox within it cannot do.

Who has been told is kept as empty files, so that a restart tells nobody again. A full disk can
still make those. Where the data folder is read-only they go to the folder for temporary files.
"""

import logging
import os
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path
from threading import Event

from tameike.records.alerts import Alert, Finding
from tameike.records.alerts.model import NO_POND, SYSTEM
from tameike.records.health import TOLD_DIRECTLY, Health
from tameike.site import Site
from tameike.store import health, outbox
from tameike.store.service_loop import repeat
from tameike_gateway.outputs.notices import wording
from tameike_gateway.outputs.notices.channels import Recipient, Sender, retry_wait_s

log = logging.getLogger(__name__)

_REMIND_S = 86_400
_MENDED_S = 600  # a disk that is nearly full fails on and off


class _Marks:
    """When each recipient was last told of one cause."""

    def __init__(self, data: Path, cause: str) -> None:
        self._prefixes = [f"{data}/told-{cause}-"]
        with suppress(OSError):  # there may be no such folder that can be written to
            store = sha256(os.fsencode(data.absolute())).hexdigest()[:16]
            self._prefixes.append(f"{tempfile.gettempdir()}/tameike-{store}-told-{cause}-")
        self._known: dict[str, float | None] = {}

    def told(self, key: str) -> float | None:
        if key not in self._known:
            times = []
            for prefix in self._prefixes:
                with suppress(OSError):
                    times.append(os.stat(prefix + key).st_mtime)
            self._known[key] = max(times, default=None)
        return self._known[key]

    def put(self, key: str, now: int) -> None:
        self._known[key] = now
        for prefix in self._prefixes:
            with suppress(OSError):
                Path(prefix + key).touch()
                os.utime(prefix + key, (now, now))
                return

    def remove(self, key: str) -> None:
        self._known[key] = None
        for prefix in self._prefixes:
            with suppress(OSError):
                os.unlink(prefix + key)


@dataclass
class _Retry:
    attempts: int
    failed: int


class StoreAlarm:
    def __init__(self, site: Site, data: Path, clock: Callable[[], float] = time.time) -> None:
        """Nobody can acknowledge this, so backups and the next person hear of it at once."""
        self._site, self._data, self._clock = site, data, clock
        senders = map(Sender.even_if_unusable, site.notices.audience(NO_POND))
        self._recipients = {one.key: one for sender in senders for one in sender.recipients}
        self._marks: dict[str, _Marks] = {cause: _Marks(data, cause) for cause in TOLD_DIRECTLY}
        self._began: dict[str, int] = {}
        self._good_since: int | None = None
        self._retries: dict[str, _Retry] = {}

    def run(self, stop: Event) -> None:
        repeat(
            "Store alarm", self._data, stop, 1, lambda: self.update(health.board(self._data).read())
        )

    def update(self, state: Health) -> None:
        now = int(self._clock())
        problems = [one for one in state.problems if one.kind in TOLD_DIRECTLY]
        for problem in problems:
            if problem.lasting:
                self._began.setdefault(problem.kind, problem.since)
                self._warn(problem.kind, Alert(0, NO_POND, Finding.of(problem)), now)
        if problems or not state.settled:
            self._good_since = None
        elif self._good_since is None or now < self._good_since:
            self._good_since = now
        elif now - self._good_since >= _MENDED_S:
            for cause in TOLD_DIRECTLY:
                self._relieve(cause, self._good_since, now)
            self._began.clear()

    def _warn(self, cause: str, alert: Alert, now: int) -> None:
        marks = self._marks[cause]
        for key, recipient in self._recipients.items():
            told = marks.told(key)
            is_due = told is None or abs(now - told) >= _REMIND_S
            if is_due and self._send(recipient, alert, "opened", now):
                marks.put(key, now)

    def _relieve(self, cause: str, mended: int, now: int) -> None:
        marks = self._marks[cause]
        for key, recipient in self._recipients.items():
            if (told := marks.told(key)) is not None:
                finding = Finding(SYSTEM, self._began.get(cause, int(told)), cause, cause)
                if self._send(recipient, Alert(0, NO_POND, finding, closed=mended), "cleared", now):
                    marks.remove(key)

    def _send(self, recipient: Recipient, alert: Alert, event: outbox.Event, now: int) -> bool:
        retry = self._retries.get(recipient.key, _Retry(0, 0))
        if retry.attempts and 0 <= now - retry.failed < retry_wait_s(retry.attempts - 1):
            return False
        health.progress()
        message = wording.of_alert(self._site, alert, event, [])
        if failure := recipient.send(*message, critical=event == "opened"):
            if not retry.attempts:
                log.warning("Notices: word of the store did not go out: %s.", failure.why)
            self._retries[recipient.key] = _Retry(retry.attempts + 1, now)
            return False
        self._retries.pop(recipient.key, None)
        return True
