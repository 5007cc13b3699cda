"""The connection to Home Assistant's broker, which paho keeps up in a thread of its own."""

import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from queue import SimpleQueue
from typing import Any, NamedTuple

from paho.mqtt import client as mqtt
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from tameike.language import in_english, say
from tameike.language.errors import InputError
from tameike.site.home_assistant import HomeAssistant
from tameike_gateway.access.broker_address import BrokerAddress, parse_broker

_KEEPALIVE_S = 30
_LONGEST_WAIT_S = 30
_GOODBYE_S = 5
_REFUSAL_S = 150  # a refused message has been sent again twice by then


class Connected(NamedTuple):
    retained: dict[str, bytes]
    """What the broker held on the topics that were asked for."""


class Born(NamedTuple):
    """Home Assistant has started, and knows no state."""


def address_of(settings: HomeAssistant) -> BrokerAddress:
    """Raises InputError for a bad address, password file or CA."""
    try:
        named = parse_broker(settings.broker)
    except InputError:
        text = say("home_assistant.broker must be mqtt://HOST:PORT or mqtts://HOST:PORT")
        raise InputError(text) from None
    password = settings.password.reveal() if settings.password else None
    address = replace(
        named, username=settings.username, password=password, authority=settings.ca_file
    )
    if address.tls:
        address.tls_context()
    return address


class Link:
    def __init__(
        self, broker: BrokerAddress, name: str, status: str, birth: str, asked: Sequence[str]
    ) -> None:
        """Starts to connect. `status` is our topic, and `birth` is Home Assistant's."""
        self._broker, self._status, self._birth, self._asked = broker, status, birth, asked
        self._events = SimpleQueue[Connected | Born]()
        self._retained: dict[str, bytes] | None = None
        self._last_subscription: int | None = None
        self._failure: str | None = in_english("not yet connected to {}", broker)
        self._refused: float | None = None
        self.is_up = False
        # Version 5, since only then does a broker say that it has refused a message.
        self._client = client = mqtt.Client(CallbackAPIVersion.VERSION2, name, protocol=mqtt.MQTTv5)
        if broker.username:
            client.username_pw_set(broker.username, broker.password)
        if broker.tls:
            client.tls_set_context(broker.tls_context())
        client.will_set(status, "offline", 1, retain=True)
        client.reconnect_delay_set(1, _LONGEST_WAIT_S)
        client.on_connect, client.on_connect_fail = self._on_connect, self._on_connect_fail
        client.on_subscribe, client.on_message = self._on_subscribe, self._on_message
        client.on_publish, client.on_disconnect = self._on_publish, self._on_disconnect
        client.connect_async(broker.host, broker.port, _KEEPALIVE_S, clean_start=True)
        client.loop_start()

    @property
    def problem(self) -> str | None:
        if self._refused is not None and time.monotonic() - self._refused < _REFUSAL_S:
            return self._failure or in_english("{} does not let this login publish", self._broker)
        return self._failure

    def events(self) -> Iterator[Connected | Born]:
        while not self._events.empty():
            yield self._events.get()

    def publish(self, topic: str, payload: str, *, retain: bool = False) -> None:
        """What is not retained is soon sent again, and so is not worth queueing."""
        self._client.publish(topic, payload, int(retain), retain)

    def close(self) -> None:
        """A goodbye cancels the will, so it must say "offline" itself."""
        with suppress(RuntimeError, ValueError):  # not connected
            self._client.publish(self._status, "offline", 1, True).wait_for_publish(_GOODBYE_S)
        self._client.disconnect()
        self._client.loop_stop()

    def _on_connect(self, _c: Any, _data: Any, _flags: Any, reason: ReasonCode, _p: Any) -> None:
        if reason.is_failure:
            self._failure = in_english("{} refused the connection: {}", self._broker, reason)
            return
        # The broker answers in order, so the second's answer follows the first's retained messages.
        self._retained = {}
        self._client.subscribe([(topic, 0) for topic in self._asked])
        self._last_subscription = self._client.subscribe(self._birth)[1]

    def _on_connect_fail(self, _c: Any, _data: Any) -> None:
        self._failure = in_english("cannot connect to {}: {}", self._broker, sys.exception())

    def _on_subscribe(self, _c: Any, _data: Any, number: int, _reasons: Any, _p: Any) -> None:
        if number == self._last_subscription and self._retained is not None:
            self._client.unsubscribe(list(self._asked))
            self._events.put(Connected(self._retained))
            self.is_up, self._failure, self._retained = True, None, None

    def _on_message(self, _c: Any, _data: Any, message: mqtt.MQTTMessage) -> None:
        if message.topic == self._birth and message.payload == b"online":
            self._events.put(Born())
        elif self._retained is not None:
            self._retained[message.topic] = bytes(message.payload)

    def _on_publish(self, _c: Any, _data: Any, _number: int, reason: ReasonCode, _p: Any) -> None:
        if reason.is_failure:
            self._refused = time.monotonic()

    def _on_disconnect(self, *_: Any) -> None:
        if self.is_up:
            self._failure = in_english("the connection to {} was lost", self._broker)
        self.is_up = False
