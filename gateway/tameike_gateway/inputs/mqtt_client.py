"""paho's client, set up for a broker, and reading and writing its socket in large pieces."""

import secrets
import socket
from collections.abc import Iterable
from typing import Any

from paho.mqtt import client as mqtt
from paho.mqtt.enums import CallbackAPIVersion

from tameike_gateway.access.broker_address import BrokerAddress

_KEEPALIVE_S = 30
_PIECE_BYTES = 262_144


class Client(mqtt.Client):
    """paho makes five system calls for a message and its reply, and at each one another thread
    may take the interpreter for 5 ms. Drive this with `turn`, from one thread."""

    def __init__(self, broker: BrokerAddress) -> None:
        super().__init__(CallbackAPIVersion.VERSION2, f"tameike-{secrets.token_hex(6)}")
        self._broker = broker
        self._unread, self._read_to = b"", 0
        self._may_read = True
        self._held: bytearray | None = None
        if broker.username:
            self.username_pw_set(broker.username, broker.password)
        if broker.tls:
            self.tls_set_context(broker.tls_context())
        self.on_socket_open = _send_without_delay

    def open(self) -> None:
        """Raises OSError."""
        self.connect(self._broker.host, self._broker.port, _KEEPALIVE_S)

    def turn(self, timeout_s: float) -> bool:
        """Wait for packets, and handle all of one piece. False once the connection has ended."""
        self._may_read = True
        status = self.loop(timeout_s)
        while not status and self._read_to < len(self._unread):
            status = self.loop_read()
        return not status

    def publish_all(self, messages: Iterable[tuple[str, bytes]]) -> None:
        """With QoS 0, in one write."""
        if self.want_write():  # they must queue behind what is waiting
            for topic, payload in messages:
                self.publish(topic, payload)
            return
        self._held = held = bytearray()
        try:
            for topic, payload in messages:
                self.publish(topic, payload)
        finally:
            self._held = None
        if held:
            self._packet_queue(mqtt.PUBLISH, held, 0, 0, mqtt.MQTTMessageInfo(0))

    def _packet_queue(self, command: int, packet: Any, *more: Any, **named: Any) -> Any:
        if self._held is None:
            return super()._packet_queue(command, packet, *more, **named)
        self._held += packet
        return mqtt.MQTT_ERR_SUCCESS

    def _sock_recv(self, bufsize: int) -> bytes:
        if self._read_to >= len(self._unread):
            if not self._may_read:  # the rest waits in the broker, and not in our memory
                raise BlockingIOError
            self._unread, self._read_to = super()._sock_recv(_PIECE_BYTES), 0
            self._may_read = False
        start, self._read_to = self._read_to, self._read_to + bufsize
        return self._unread[start : self._read_to]


def _send_without_delay(_client: mqtt.Client, _data: Any, link: Any) -> None:
    """Nagle's algorithm would hold each acknowledgement back by about 40 ms."""
    link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
