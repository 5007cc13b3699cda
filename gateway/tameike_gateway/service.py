"""The gateway's MQTT side: stay subscribed, commit what arrives, then acknowledge it."""

import logging
import secrets
import select
import socket
import time
from collections.abc import Callable
from pathlib import Path
from threading import Event
from typing import Any

from paho.mqtt import client as mqtt
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode
from paho.mqtt.reasoncodes import ReasonCode

from tameike.messages import UP_TOPICS
from tameike.site import Site
from tameike.store import Database, StoreError, open_store
from tameike_gateway.broker_address import BrokerAddress
from tameike_gateway.ingest import Incoming, ingest

log = logging.getLogger(__name__)

_KEEPALIVE_S = 30
_RETRY_S = (0.1, 2.0)  # the first and the longest wait before connecting again
_COMMIT_MESSAGES = 500
_COMMIT_BYTES = 2_000_000


class Gateway:
    """One thread does everything, so no callback can die while the process lives on.

    The MQTT session is clean. Nodes resend until they are acknowledged, so the broker need
    queue nothing, and a message that sat in its queue would misdate samples sent by age.
    """

    def __init__(
        self, site: Site, data: Path, broker: BrokerAddress, clock: Callable[[], float] = time.time
    ) -> None:
        self._site, self._data, self._broker, self._clock = site, data, broker, clock
        self._inbox: list[Incoming] = []
        self._inbox_bytes = 0
        self._link_problem: str | None = "not yet connected to the broker"
        self._store_problem: str | None = None

    def problem(self) -> str | None:
        """Why samples are not being taken in, or None when they are."""
        return self._link_problem or self._store_problem

    def run(self, stop: Event) -> None:
        wait_s = _RETRY_S[0]
        with open_store(self._data, create=True) as db:
            while not stop.is_set():
                if self._session(db, stop):
                    wait_s = _RETRY_S[0]
                stop.wait(wait_s)
                wait_s = min(2 * wait_s, _RETRY_S[1])

    def _session(self, db: Database, stop: Event) -> bool:
        """Serve one connection until it ends. True if it got as far as subscribing."""
        client = self._client()
        try:
            client.connect(self._broker.host, self._broker.port, _KEEPALIVE_S)
        except OSError as error:
            self._lose_link(f"cannot reach the broker at {self._broker}: {error.strerror or error}")
            return False
        alive = True
        while alive and not stop.is_set():
            alive = client.loop(timeout=0.2) == MQTTErrorCode.MQTT_ERR_SUCCESS
            if self._inbox and not (alive and self._worth_waiting(client)):
                self._commit(db, client)
        self._commit(db, client)
        client.disconnect()
        subscribed = self._link_problem is None
        if subscribed and not stop.is_set():
            self._lose_link(f"lost the broker at {self._broker}")
        return subscribed

    def _worth_waiting(self, client: mqtt.Client) -> bool:
        """Whether more is waiting to be read that could share this commit's disk sync."""
        link = client.socket()
        if not link or len(self._inbox) >= _COMMIT_MESSAGES or self._inbox_bytes >= _COMMIT_BYTES:
            return False
        return bool(select.select([link], [], [], 0)[0])

    def _commit(self, db: Database, client: mqtt.Client) -> None:
        incoming, self._inbox, self._inbox_bytes = self._inbox, [], 0
        if not incoming:
            return
        try:
            acknowledgements = ingest(db, self._site, incoming, int(self._clock()))
        except StoreError as error:
            problem = f"cannot write to the store: {error}"
            if problem != self._store_problem:
                log.error("Gateway: %s. Nodes keep their samples meanwhile.", problem)
            self._store_problem = problem
            return
        if self._store_problem:
            log.info("Gateway: writing to the store again.")
        self._store_problem = None
        for topic, payload in acknowledgements:
            client.publish(topic, payload)  # QoS 0: a lost one only brings a repeat

    def _client(self) -> mqtt.Client:
        client = mqtt.Client(CallbackAPIVersion.VERSION2, f"tameike-{secrets.token_hex(6)}")
        if self._broker.username:
            client.username_pw_set(self._broker.username, self._broker.password)
        client.on_socket_open = _send_without_delay
        client.on_connect = self._on_connect
        client.on_subscribe = self._on_subscribe
        client.on_message = self._on_message
        return client

    def _on_connect(
        self, client: mqtt.Client, _data: Any, _flags: Any, reason: ReasonCode, _properties: Any
    ) -> None:
        if reason.is_failure:
            self._lose_link(
                f"the broker at {self._broker} refused the login ({reason}); "
                "check TAMEIKE_MQTT_USERNAME and TAMEIKE_MQTT_PASSWORD"
            )
        else:
            client.subscribe(UP_TOPICS, qos=1)

    def _on_subscribe(
        self, client: mqtt.Client, _data: Any, _mid: int, reasons: list[ReasonCode], _props: Any
    ) -> None:
        if reasons[0].is_failure:
            self._lose_link(f"the broker at {self._broker} does not allow reading {UP_TOPICS}")
            client.disconnect()
        else:
            self._link_problem = None
            log.info("Gateway: subscribed at %s", self._broker)

    def _on_message(self, _client: mqtt.Client, _data: Any, message: mqtt.MQTTMessage) -> None:
        try:
            topic = message.topic
        except UnicodeDecodeError:
            topic = "(not UTF-8)"
        payload = bytes(message.payload)
        self._inbox.append(Incoming(topic, payload, int(self._clock()), bool(message.retain)))
        self._inbox_bytes += len(payload)

    def _lose_link(self, problem: str) -> None:
        if problem != self._link_problem:
            log.warning("Gateway: %s. Trying again.", problem)
        self._link_problem = problem


def _send_without_delay(_client: mqtt.Client, _data: Any, link: Any) -> None:
    """Nagle's algorithm would hold each acknowledgement back by about 40 ms."""
    link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
