"""paho's client, set up for a broker, and reading and writing its socket in large pieces."""

import secrets
import socket
from collections.abc import Callable, Iterable
from typing import Any

from paho.mqtt import client as mqtt
from paho.mqtt.enums import CallbackAPIVersion

from tameike_gateway.access.broker_address import BrokerAddress

_KEEPALIVE_S = 30
_PIECE_BYTES = 262_144
_PUBLISH, _RETAINED = 0x30, 0x01  # a packet's first byte, with QoS 0


class Client(mqtt.Client):
    """paho spends more on a message and its reply than the gateway does on storing it.

    So paho keeps the session, and whole messages with QoS 0 pass it by. Drive this with `turn`,
    from one thread.
    """

    def __init__(self, broker: BrokerAddress) -> None:
        super().__init__(CallbackAPIVersion.VERSION2, f"tameike-{secrets.token_hex(6)}")
        self._broker = broker
        self._unread, self._read_to = b"", 0
        self._may_read = True
        self.on_publication: Callable[[bytes, bytes, bool], object] | None = None
        """In place of `on_message`: topic, payload, and whether it was retained."""
        self.on_message = self._hand_on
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
            if self.on_publication and not self._in_packet["command"]:
                self._read_to = hand_publications(self._unread, self._read_to, self.on_publication)
            status = self.loop_read()
        return not status

    def publish_all(self, messages: Iterable[tuple[str, bytes]]) -> None:
        """With QoS 0, in one write."""
        if packets := b"".join([publication(*message) for message in messages]):
            self._packet_queue(mqtt.PUBLISH, packets, 0, 0, mqtt.MQTTMessageInfo(0))

    def _hand_on(self, _client: Any, _data: Any, message: mqtt.MQTTMessage) -> None:
        if self.on_publication:
            self.on_publication(bytes(message._topic), bytes(message.payload), bool(message.retain))

    def _sock_recv(self, bufsize: int) -> bytes:
        if self._read_to >= len(self._unread):
            if not self._may_read:  # the rest waits in the broker, and not in our memory
                raise BlockingIOError
            self._unread, self._read_to = super()._sock_recv(_PIECE_BYTES), 0
            self._may_read = False
        start, self._read_to = self._read_to, self._read_to + bufsize
        return self._unread[start : self._read_to]


def publication(topic: str, payload: bytes) -> bytes:
    """A PUBLISH packet of MQTT 3.1.1, with QoS 0."""
    name, head = topic.encode(), [_PUBLISH]
    length = 2 + len(name) + len(payload)
    while length > 127:
        head.append(length & 127 | 128)
        length >>= 7
    return bytes((*head, length, len(name) >> 8, len(name) & 255)) + name + payload


def hand_publications(data: bytes, at: int, take: Callable[[bytes, bytes, bool], object]) -> int:
    """Returns where the first packet starts that is of another kind, cut short, or over 16 kB."""
    size = len(data)
    while at + 5 <= size and data[at] | _RETAINED == _PUBLISH | _RETAINED:
        start, length = at + 2, data[at + 1]
        if length > 127:
            start, length = at + 3, length - 128 + (data[at + 2] << 7)
        end, payload_at = start + length, start + 2 + (data[start] << 8 | data[start + 1])
        if length >= 1 << 14 or not payload_at <= end <= size:
            break
        take(data[start + 2 : payload_at], data[payload_at:end], data[at] != _PUBLISH)
        at = end
    return at


def _send_without_delay(_client: mqtt.Client, _data: Any, link: Any) -> None:
    """Nagle's algorithm would hold each acknowledgement back by about 40 ms."""
    link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
