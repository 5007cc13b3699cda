"""Stand-ins for `socket` and `select`, with a broker and gateway behind them, in MQTT's bytes."""

import json
import sys

import fake_time
from fake_time import World

SOCK_STREAM, POLLIN, POLLOUT = 1, 1, 4


class Gateway:
    """`fault` says what goes wrong with a message: nothing, or refuse, mute, half or lost_ack."""

    fault, open_sockets, connections = None, 0, 0
    messages, ids = [], []
    ahead_s = lose_every = published = 0

    @staticmethod
    def keep(message, packet_id):
        Gateway.messages.append((World.ms // 1000, message))
        Gateway.ids.append(packet_id)


def stored():
    """Each seq's first arrival, dated as the gateway would."""
    found = {}
    for received, message in Gateway.messages:
        for sample in message["samples"]:
            sample["t"] = sample.get("t") or received - sample["age_s"]
            sample["received"] = received
            found.setdefault(sample["seq"], sample)
    return [found[seq] for seq in sorted(found)]


def getaddrinfo(host, port, *_):
    return [(2, 1, 0, "", (host, port))]


def start_new_thread(function, arguments):
    """At once, since simulated time would not wait for a real thread."""
    if Gateway.fault != "no_resolver":
        function(*arguments)


class socket:
    def __init__(self, *_):
        self.waiting = b""
        Gateway.open_sockets += 1

    def setblocking(self, blocking):
        assert not blocking

    def connect(self, _address):
        Gateway.connections += 1
        raise OSError(111 if Gateway.fault == "refuse" else 115)

    def close(self):
        Gateway.open_sockets -= 1

    def read(self, count):
        data, self.waiting = self.waiting[:count], self.waiting[count:]
        return data or None

    def write(self, packet):
        start = 2
        while packet[start - 1] & 0x80:
            start += 1
        kind, body = packet[0] >> 4, packet[start:]
        if kind == 1:
            self.waiting += b"\x20\x02\x00\x00"
        elif kind == 8:
            self.waiting += b"\x90\x04" + bytes(body[:2]) + b"\x00\x00"
        elif kind == 3 and Gateway.fault != "mute":
            Gateway.published += 1
            if not Gateway.lose_every or Gateway.published % Gateway.lose_every:
                self._take(bytes(body[2 : 2 + body[1]]), body[2 + body[1] :])
        return len(packet)

    def _take(self, topic, rest):
        message = json.loads(rest[2:])
        Gateway.keep(message, rest[0] << 8 | rest[1])
        seqs = [sample["seq"] for sample in message["samples"]]
        ack = {"stream": message["stream"], "first": min(seqs), "last": max(seqs)}
        ack["t"] = World.ms // 1000 + Gateway.ahead_s
        body = bytes((0, len(topic) + 1)) + topic[:-2] + b"ack" + json.dumps(ack).encode()
        reply = b"\x40\x02" + bytes(rest[:2]) + bytes((0x30, len(body))) + body
        self.waiting += reply[: {"half": 20, "lost_ack": 4}.get(Gateway.fault, 999)]


class poll:
    def register(self, link, event):
        self.ready = event == POLLOUT or link.waiting

    def poll(self, ms):
        fake_time.sleep_ms(5 if self.ready else ms)
        return [1] if self.ready else []


sys.modules["socket"] = sys.modules["select"] = sys.modules["_thread"] = sys.modules[__name__]
