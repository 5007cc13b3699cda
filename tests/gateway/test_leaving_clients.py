"""A bought device connects, publishes and leaves at once. The built-in broker passes it all on."""

import socket
import ssl
import struct
from concurrent.futures import ThreadPoolExecutor
from threading import Event

import pytest

from tameike_gateway.inputs import embedded_broker
from tests.support.ponds import topic
from tests.support.programs import Peer

DISCONNECT = b"\xe0\x00"


def packet(first_byte, *parts):
    body = b"".join(parts)
    low, high = len(body) % 128, len(body) // 128
    return bytes([first_byte, *([low | 128, high] if high else [low])]) + body


def text(words):
    return struct.pack("!H", len(words)) + words.encode()


def connect(username, password):
    return packet(0x10, text("MQTT"), b"\x04\xc2\x00\x3c", *map(text, ("c", username, password)))


def publish(name, number, qos=0):
    return packet(0x30 | qos << 1, text(name), struct.pack("!H", number + 1) * qos, b"%d" % number)


@pytest.fixture
def visit(secrets):
    """Opens a node's connection. `visit.gateway` hears what the broker passes on."""
    plain, secure = (socket.create_server(("127.0.0.1", 0)) for _ in range(2))
    listeners, stop = [(plain, None), (secure, secrets.server_tls())], Event()
    context = ssl.create_default_context(cafile=secrets.authority)

    def visit(tls):
        link = socket.create_connection((secure if tls else plain).getsockname(), 60)
        link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        link = context.wrap_socket(link, server_hostname="localhost") if tls else link
        link.sendall(connect(**secrets.login("nanatani/n1")))
        assert link.recv(4) == b"\x20\x02\x00\x00"
        return link

    with plain, secure, ThreadPoolExecutor() as pool:
        broker = pool.submit(embedded_broker.run_broker, listeners, secrets.passwords, stop)
        try:
            with Peer(plain.getsockname()[1], [(topic(), 0)], secrets.login()) as visit.gateway:
                yield visit
        finally:
            stop.set()
            broker.result(60)


@pytest.mark.parametrize("tls", [True, False])
@pytest.mark.parametrize("qos", [0, 1])
def test_all_that_a_client_published_before_leaving_arrives_in_order(visit, tls, qos):
    sent = 0
    for count in (1, 12):
        for goodbye, reset in [(DISCONNECT, 0), (b"", 0), (DISCONNECT, 1), (b"", 1)]:
            numbers, sent = range(sent, sent + count), sent + count
            with visit(tls) as link:
                link.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", reset, 0))
                link.sendall(b"".join(publish(topic(), n, qos) for n in numbers) + goodbye)
            assert [int(visit.gateway.receive().payload) for _ in numbers] == list(numbers)


@pytest.mark.parametrize("name", ["", "$SYS/x"])
def test_a_topic_that_cannot_be_published_to_ends_the_connection(visit, name):
    with visit(tls=False) as link:
        link.sendall(publish(name, 0))
        assert link.recv(1) == b""
    with visit(tls=False) as link:
        link.sendall(publish(topic(), 1))
        assert visit.gateway.receive().payload == b"1"
