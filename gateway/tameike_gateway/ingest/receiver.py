"""Where messages are handed in, whichever way they came, and their replies are handed back."""

import logging
import time
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from itertools import islice
from threading import Lock

from tameike.language import in_english
from tameike.language.errors import excerpt
from tameike.records import messages
from tameike.records.samples import CLOCK_SLACK_S
from tameike.site import Site
from tameike.site.names import NAME
from tameike.store import Database, StoreError, clock, inbox, samples, transaction
from tameike.store.devices import Message
from tameike.store.right_of_way import INGEST
from tameike_gateway.answers.questions import answer
from tameike_gateway.devices.delivery import Delivery
from tameike_gateway.ingest.clock import Clock, Now, is_synchronised
from tameike_gateway.ingest.device_messages import Arrival, DeviceIngest
from tameike_gateway.ingest.node_messages import Incoming, ingest
from tameike_gateway.ingest.quota import Quota

log = logging.getLogger(__name__)

_HELD_BYTES = 20_000_000
_HELD_RETRY_S = 2
_AT_ONCE = 1500


class Receiver:
    def __init__(
        self,
        site: Site,
        quota: Quota,
        link_keys: Callable[[], Mapping[str, str]] = dict,
        wall: Callable[[], float] = time.time,
    ) -> None:
        """Any `wall` but this computer's is a simulation's, and is right by definition."""
        self._site, self._quota, self._link_keys, self._wall = site, quota, link_keys, wall
        self._clock: Clock | None = None
        self._doubted = False
        self._noted = Now(0)
        """The last that the store was told of."""
        self._latest = 0
        """No node is stored as heard later than this."""
        self._lock = Lock()
        self._devices = DeviceIngest(site, quota)
        self._held: deque[Arrival] = deque()
        self._held_bytes, self._retry_at = 0, 0.0
        self.problem: str | None = None

    def take(self, db: Database, incoming: Sequence[Incoming]) -> list[tuple[str, bytes]]:
        """Returns topics and payloads to send. Call it often, even with nothing, for the clock."""
        with self._lock:
            now = self._now(db)
            if not incoming:
                return []
            asked = [one for one in incoming if one.topic.endswith("/ask")]
            rest = [one for one in incoming if not one.topic.endswith("/ask")]
            with suppress(StoreError), self._noting_failure():
                replies = ingest(db, self._site, rest, now, self._quota) if rest else []
                return [*replies, *filter(None, (self._answer(db, one, now) for one in asked))]
            return []

    def deliver(self, db: Database, deliveries: Sequence[Delivery]) -> None:
        """For devices that cannot send again: while the store fails, the newest wait here."""
        with self._lock:
            for delivery in deliveries:
                self._held.append(self._arrival(db, delivery))
                self._held_bytes += _size(delivery)
            while self._held_bytes > _HELD_BYTES:
                self._held_bytes -= _size(self._held.popleft()[0])
            while self._held and time.monotonic() >= self._retry_at:
                try:
                    with self._noting_failure():
                        taken = len(self._devices.take(db, list(islice(self._held, _AT_ONCE))))
                except StoreError:
                    self._retry_at = time.monotonic() + _HELD_RETRY_S
                    return
                self._held_bytes -= sum(_size(self._held.popleft()[0]) for _ in range(taken))

    def deliver_now(self, db: Database, delivery: Delivery) -> messages.RefusedError | None:
        """For a device that waits for an answer. Raises StoreError."""
        with self._lock, self._noting_failure():
            return self._devices.take(db, [self._arrival(db, delivery)])[0]

    def report(self, db: Database, where: str, problem: str) -> None:
        """That a device's own broker cannot be used, for `inspect` and `doctor` to tell."""
        with self._lock, suppress(StoreError):
            t, kind = self._now(db).t, "unreachable"
            item = inbox.SetAside(t, where, kind, problem, problem.encode(), False)
            with transaction(db):
                inbox.set_aside(db, item)
                inbox.count(db, {kind: 1})

    def _arrival(self, db: Database, delivery: Delivery) -> Arrival:
        now = self._now(db)
        message = Message(delivery.topic, delivery.body, now.t, now.doubted, delivery.headers)
        return delivery, message

    @contextmanager
    def _noting_failure(self) -> Iterator[None]:
        try:
            with INGEST.taken():
                yield
        except StoreError as error:
            was, self.problem = self.problem, in_english("cannot write to the store: {}", error)
            if self.problem != was:
                log.error("Gateway: %s. Nodes keep their samples meanwhile.", self.problem)
            raise
        if self.problem:
            log.info("Gateway: writing to the store again.")
        self.problem = None

    def _now(self, db: Database) -> Now:
        if self._clock is None:
            self._latest = samples.newest_heard(db)
            has_ntp = is_synchronised if self._wall is time.time else lambda: True
            self._clock = Clock(self._wall, time.monotonic, self._latest, has_ntp)
        now = self._clock.now()
        if now.doubted and not self._doubted:
            against = f"has jumped by {now.jump_s} s" if now.jump_s else "differs from the nodes'"
            log.warning("Gateway: the clock %s. Nodes get no time.", against)
        self._doubted = now.doubted
        with suppress(StoreError):  # it is tried again at the next call
            self._tell_store(db, now)
        return now

    def _tell_store(self, db: Database, now: Now) -> None:
        has_changed = abs(now.jump_s - self._noted.jump_s) > CLOCK_SLACK_S
        if has_changed or (now.jump_s and now.t - self._noted.t >= clock.RENEW_S):
            with transaction(db):
                clock.put_jump(db, now.t + now.jump_s, now.jump_s)
            self._noted = now
        if now.t < self._latest - CLOCK_SLACK_S:
            with transaction(db):
                clock.forget_future(db, now.t)
        self._latest = now.t

    def _answer(self, db: Database, question: Incoming, now: Now) -> tuple[str, bytes] | None:
        """As with `ingest`, no message can make this fail, but the store can."""
        pond, _, node = question.topic.removeprefix("tameike/v1/")[: -len("/ask")].partition("/")
        if question.retained or pond not in self._site.ponds or not NAME.fullmatch(node):
            return None
        if self._quota.is_spent(question.topic):
            return None
        self._quota.charge(question.topic, 10, len(question.payload))
        try:
            key = self._link_keys().get(f"{pond}/{node}")
            reply = answer(db, self._site.ponds[pond], node, question.payload, key, now.t)
        except StoreError:
            raise
        except Exception:
            log.exception("Could not answer a question on %s", excerpt(question.topic, 160))
            return None
        return (messages.topic(pond, node, "down"), reply) if reply else None


def _size(delivery: Delivery) -> int:
    return len(delivery.body) + len(delivery.topic) + 400
