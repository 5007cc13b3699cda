"""The gateway's MQTT side: stay subscribed, commit what arrives, then acknowledge it."""

import logging
import ssl
import time
from collections.abc import Iterable
from pathlib import Path
from threading import Event
from typing import Any

from paho.mqtt.reasoncodes import ReasonCode

from tameike.language import in_english, mark
from tameike.records import messages
from tameike.store import Database, health, open_store
from tameike.store.database import write_often
from tameike.store.right_of_way import INGEST
from tameike_gateway.access.broker_address import BrokerAddress
from tameike_gateway.devices.delivery import Delivery
from tameike_gateway.devices.routes import Routes
from tameike_gateway.ingest.node_messages import Incoming
from tameike_gateway.ingest.receiver import Receiver
from tameike_gateway.inputs.handover import Handover
from tameike_gateway.inputs.mqtt_client import Client

log = logging.getLogger(__name__)

_RETRY_S = (0.1, 2.0)  # the first and the longest wait before connecting again
_COMMIT_MESSAGES = 1500
_COMMIT_BYTES = 700_000
_TOPICS_AT_ONCE = 200
_REPORT_S = 600
_STUCK_S = 120  # a turn waits some seconds at most, for the broker or the store


class Gateway:
    """One thread does everything, so no callback can die while the process lives on.

    The session is clean and its QoS is 0. Nodes resend until they are acknowledged, so the broker
    need queue nothing, and a message that sat in its queue would misdate samples sent by age.
    """

    def __init__(
        self,
        receiver: Receiver,
        data: Path,
        broker: BrokerAddress,
        ponds: Iterable[str] = ("+",),
        routes: Routes | None = None,
        handover: Handover | None = None,
    ) -> None:
        """`ponds` are those whose nodes to hear; by default all, so that a mistyped one is noticed.

        With none, the broker is some devices' own, and `routes` says whose.
        """
        self._receiver, self._data, self._broker = receiver, data, broker
        self._topics = [
            messages.topic(one, "+", word) for one in ponds for word in messages.FROM_NODE
        ]
        self._node_topics = len(self._topics)
        self._routes = routes or Routes([], hear_strangers=False)
        self._topics += self._routes.topics
        self._handover, self._key = handover, (broker, bool(self._node_topics))
        self._subscribed = 0
        self._deliveries: list[Delivery] = []
        self._inbox: list[Incoming] = []
        self._inbox_bytes = 0
        self._link_problem: str | None = in_english("not yet connected to the broker")

    def problem(self) -> str | None:
        """Why samples are not being taken in, or None when they are."""
        return self._link_problem or self._receiver.problem

    def run(self, stop: Event) -> None:
        wait_s, report_at = _RETRY_S[0], 0.0
        on_board = health.board(self._data).service("ingest", _STUCK_S)
        with open_store(self._data, create=True) as db, on_board as rounds:
            write_often(db)
            while not stop.is_set():
                rounds.done()
                if self._session(db, stop):
                    wait_s = _RETRY_S[0]
                elif not (self._node_topics or stop.is_set()) and time.monotonic() > report_at:
                    self._receiver.report(db, str(self._broker), self._link_problem or "")
                    report_at = time.monotonic() + _REPORT_S
                stop.wait(wait_s)
                wait_s = min(2 * wait_s, _RETRY_S[1])

    def _session(self, db: Database, stop: Event) -> bool:
        """Serve one connection until it ends. True if it got as far as subscribing."""
        if (client := self._open()) is None:
            return False
        alive = True
        while alive and not stop.is_set():
            health.progress()
            waiting = self._waiting()
            alive = client.turn(0 if waiting else 0.2)
            is_full = self._waiting() >= _COMMIT_MESSAGES or self._inbox_bytes > _COMMIT_BYTES
            if is_full:
                INGEST.fell_behind()
            # While more is coming, it shares this commit's disk sync.
            if is_full or self._waiting() == waiting:
                self._commit(db, client)
        self._commit(db, client)
        subscribed = self._link_problem is None
        if alive and subscribed and self._handover:
            self._handover.leave(self._key, client, self._topics)
        else:
            client.disconnect()
        if subscribed and not stop.is_set():
            self._lose_link(mark("lost the broker at {}"))
        return subscribed

    def _open(self) -> Client | None:
        left = self._handover.take(self._key) if self._handover else None
        client, self._subscribed = left.client if left else Client(self._broker), 0
        client.on_connect = self._on_connect
        client.on_subscribe = self._on_subscribe
        client.on_publication = self._take
        if left:
            if unwanted := sorted(set(left.topics) - set(self._topics)):
                client.unsubscribe(unwanted)
            self._subscribe(client)
            return client
        try:
            client.open()
        except ssl.SSLCertVerificationError as error:
            self._lose_link(mark("the certificate of {} is refused: {}"), error.verify_message)
            return None
        except OSError as error:
            self._lose_link(mark("cannot reach the broker at {}: {}"), error.strerror or error)
            return None
        return client

    def _waiting(self) -> int:
        return len(self._inbox) + len(self._deliveries)

    def _commit(self, db: Database, client: Client) -> None:
        inbox, self._inbox, self._inbox_bytes = self._inbox, [], 0
        client.publish_all(self._receiver.take(db, inbox))  # a lost one only brings a repeat
        deliveries, self._deliveries = self._deliveries, []
        self._receiver.deliver(db, deliveries)
        if self._link_problem is None:
            client.publish_all(self._routes.keepalives())

    def _on_connect(self, client: Any, _data: Any, _flags: Any, reason: ReasonCode, _: Any) -> None:
        if reason.is_failure:
            ours = mark("--secrets, or TAMEIKE_MQTT_USERNAME and TAMEIKE_MQTT_PASSWORD")
            login = ours if self._node_topics else mark("the device's username and password")
            text = mark("the broker at {} refused the login ({}); check {}")
            self._lose_link(text, reason, login)
        else:
            self._subscribe(client)

    def _subscribe(self, client: Client) -> None:
        client.subscribe([(name, 0) for name in self._topics[self._subscribed :][:_TOPICS_AT_ONCE]])

    def _on_subscribe(
        self, client: Any, _data: Any, _mid: int, reasons: list[ReasonCode], _props: Any
    ) -> None:
        for reason in reasons:
            topic = self._topics[self._subscribed]
            if reason.is_failure and self._subscribed < self._node_topics:
                self._lose_link(mark("the broker at {} does not allow reading {}"), topic)
                client.disconnect()
                return
            if reason.is_failure and topic in self._routes.own_topics[::2]:
                log.warning("Gateway: %s does not allow reading %s.", self._broker, topic)
            self._subscribed += 1
        if self._subscribed < len(self._topics):
            self._subscribe(client)
        else:
            self._link_problem = None
            log.info("Gateway: subscribed at %s", self._broker)

    def _take(self, name: bytes, payload: bytes, retained: bool) -> None:
        try:
            topic = name.decode()
        except UnicodeDecodeError:
            topic = "(not UTF-8)"
        if topic.startswith("tameike/v1/") and topic.count("/") == 4:
            self._inbox.append(Incoming(topic, payload, retained))
        else:
            self._deliveries += self._routes.deliveries(topic, payload, retained)
        self._inbox_bytes += len(payload)

    def _lose_link(self, text: str, *values: object) -> None:
        """The broker is the text's first value."""
        problem = in_english(text, self._broker, *values)
        if problem != self._link_problem:
            log.warning("Gateway: %s. Trying again.", problem)
        self._link_problem = problem
