"""As much of an MQTT 3.1.1 client as a node needs, with a deadline on every wait.

micropython-lib's umqtt is not used because it waits on a blocking socket, for ever if the link
dies quietly. Every failure here is an OSError.
"""

import errno
import select
import socket
import struct

from tameike_node.deadline import Deadline

_CONNECT, _CONNACK, _PUBLISH, _SUBSCRIBE, _SUBACK, _DISCONNECT = 1, 2, 3, 8, 9, 14
_KEEPALIVE_S = 120  # longer than any connection lasts between packets, so no pings are needed
_MAX_INCOMING_BYTES = 2048
_REFUSALS = {4: "wrong user name or password", 5: "not authorised"}


class Connection:
    def __init__(self, host: str, port: int) -> None:
        family, kind, _, _, self._address = socket.getaddrinfo(host, port, 0, socket.SOCK_STREAM)[0]
        self._socket = socket.socket(family, kind)
        self._poller = select.poll()
        self._packet_id = 0

    def log_in(
        self, client_id: str, username: "str | None", password: "str | None", deadline: Deadline
    ) -> None:
        self._socket.setblocking(False)
        self._poller.register(self._socket, select.POLLOUT)
        try:
            self._socket.connect(self._address)
        except OSError as error:
            if error.args[0] != errno.EINPROGRESS:
                raise
        flags, login = 0x02, b""  # a clean session
        if username:
            flags, login = 0xC2, _text(username) + _text(password or "")
        header = _text("MQTT") + struct.pack("!BBH", 4, flags, _KEEPALIVE_S)
        self._send(_CONNECT << 4, header + _text(client_id) + login, deadline)
        code = self._expect(_CONNACK, deadline)[1][-1]
        if code:
            raise OSError("the broker refused the login: %s" % _REFUSALS.get(code, code))

    def subscribe(self, topic: str, deadline: Deadline) -> None:
        """With QoS 0, so nothing that arrives needs a reply."""
        self._send(_SUBSCRIBE << 4 | 2, self._next_id() + _text(topic) + b"\x00", deadline)
        if self._expect(_SUBACK, deadline)[1][-1] & 0x80:
            raise OSError("the broker does not allow reading " + topic)

    def publish(self, topic: str, payload: bytes, deadline: Deadline) -> None:
        """With QoS 1. The broker's PUBACK proves nothing, so it is not waited for."""
        self._send(_PUBLISH << 4 | 2, _text(topic) + self._next_id() + payload, deadline)

    def receive(self, deadline: Deadline) -> "tuple[bytes, bytes]":
        """The topic and payload of the next message that is not a retained one."""
        while True:
            flags, body = self._expect(_PUBLISH, deadline)
            end = 2 + (body[0] << 8 | body[1])
            if not flags & 1:
                return body[2:end], body[end + (2 if flags & 6 else 0) :]

    def close(self) -> None:
        try:
            self._socket.send(bytes((_DISCONNECT << 4, 0)))
        except OSError:
            pass  # the link is gone already
        self._socket.close()

    def _next_id(self) -> bytes:
        self._packet_id = self._packet_id % 65535 + 1
        return struct.pack("!H", self._packet_id)

    def _send(self, first_byte: int, body: bytes, deadline: Deadline) -> None:
        header = bytearray((first_byte,))
        length = len(body)
        while length > 0x7F:
            header.append(length & 0x7F | 0x80)
            length >>= 7
        header.append(length)
        rest = memoryview(bytes(header) + body)
        while len(rest):
            self._wait(select.POLLOUT, deadline)
            rest = rest[self._socket.send(rest) :]

    def _expect(self, kind: int, deadline: Deadline) -> "tuple[int, bytes]":
        """The flags and body of the next packet of one kind."""
        while True:
            first_byte = self._read(1, deadline)[0]
            length = 0
            for shift in (0, 7, 14, 21):
                byte = self._read(1, deadline)[0]
                length |= (byte & 0x7F) << shift
                if byte < 0x80:
                    break
            if first_byte >> 4 == kind and 2 <= length <= _MAX_INCOMING_BYTES:
                return first_byte & 0x0F, self._read(length, deadline)
            while length:  # in pieces, since the heap is small
                length -= len(self._read(min(length, 256), deadline))

    def _read(self, count: int, deadline: Deadline) -> bytes:
        data = b""
        while len(data) < count:
            self._wait(select.POLLIN, deadline)
            piece = self._socket.recv(count - len(data))
            if not piece:
                raise OSError("the broker closed the connection")
            data += piece
        return data

    def _wait(self, event: int, deadline: Deadline) -> None:
        self._poller.modify(self._socket, event)
        remaining_ms = deadline.remaining_ms()
        if not remaining_ms or not self._poller.poll(remaining_ms):
            raise OSError("no answer in time")


def _text(text: str) -> bytes:
    data = text.encode()
    return struct.pack("!H", len(data)) + data
