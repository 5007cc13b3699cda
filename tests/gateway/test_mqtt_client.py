"""Messages that pass paho by, held against paho itself and a real broker."""

from hypothesis import given
from hypothesis import strategies as st

from tameike_gateway.access.broker_address import BrokerAddress
from tameike_gateway.inputs.mqtt_client import Client, hand_publications, publication
from tests.support.programs import eventually

# On either side of each step in a packet's length field, and of a piece read from the socket.
SIZES = (0, 1, *range(115, 130), *range(16_372, 16_386), 300_000, 5, 5)


def subscribed(port):
    client, granted = Client(BrokerAddress("127.0.0.1", port)), []
    client.on_subscribe = lambda *_: granted.append(True)
    client.open()
    client.subscribe("池/#")
    eventually(lambda: client.turn(0.05) and granted)
    return client


def test_messages_of_every_length_arrive_as_paho_reads_them(mosquitto):
    sent = [(f"池/{n % 10}", bytes([n]) * size) for n, size in enumerate(SIZES)]
    ours, pahos, quick, slow = subscribed(mosquitto.port), subscribed(mosquitto.port), [], []
    ours.on_publication = lambda topic, payload, _: quick.append((topic.decode(), payload))
    pahos.on_message = lambda _client, _data, one: slow.append((one.topic, bytes(one.payload)))
    ours.publish_all(sent)
    eventually(lambda: ours.turn(0) and pahos.turn(0) and len(quick) == len(slow) == len(sent))
    assert quick == slow == sent


def test_the_standards_own_example_and_a_retained_message():
    """MQTT 3.1.1, figure 3.11, less the packet id that QoS 0 does not have."""
    packet, found = b"\x30\x07\x00\x03a/bhi", []
    assert publication("a/b", b"hi") == packet
    with_qos_1 = b"\x32\x09\x00\x03a/b\x00\x0ahi"
    data = packet + b"\x31" + packet[1:] + with_qos_1 + packet
    assert hand_publications(data, 0, lambda *one: found.append(one)) == 2 * len(packet)
    assert found == [(b"a/b", b"hi", False), (b"a/b", b"hi", True)]


@given(st.lists(st.tuples(st.text("ab/池", min_size=1), st.binary(max_size=200))), st.data())
def test_a_piece_that_ends_anywhere_gives_its_whole_packets_and_no_more(messages, data):
    packets, found = [publication(*one) for one in messages], []
    piece = b"".join(packets)[: data.draw(st.integers(0, sum(map(len, packets))))]
    end = hand_publications(piece, 0, lambda name, body, _: found.append((name.decode(), body)))
    assert (found, piece[:end]) == (messages[: len(found)], b"".join(packets[: len(found)]))
    assert len(piece) - end < max([5, *map(len, packets[len(found) :][:1])])
