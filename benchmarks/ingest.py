"""The gateway beside a bare paho subscriber, both through Mosquitto, on simulated messages.

    python -m benchmarks.ingest

The bare subscriber parses each message and acknowledges it, and stores nothing.
"""

import shutil
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Semaphore

import psutil
from paho.mqtt import client as mqtt
from paho.mqtt.enums import CallbackAPIVersion

from tests.support.ponds import JUNE_1, payload, steady, topic
from tests.support.programs import Mosquitto, Processes, eventually

IN_FLIGHT = 200  # unacknowledged messages, as if from that many nodes
BARE = """
import json, socket, sys
from paho.mqtt import client as mqtt
client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2)
client.on_message = lambda c, _, m: c.publish(m.topic[:-2] + "ack", json.loads(m.payload)["stream"])
client.on_subscribe = lambda *_: print("ready", flush=True)
client.connect("127.0.0.1", int(sys.argv[1]))
client.socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
client.subscribe("tameike/v1/+/+/up", 1)
client.loop_forever()
"""


def samples_per_second(port, messages, size):
    contents = [
        payload(*steady(JUNE_1 + 300 * size * n, size, first_seq=size * n)) for n in range(messages)
    ]
    room = Semaphore(0)
    client = mqtt.Client(CallbackAPIVersion.VERSION2)
    client.on_subscribe = lambda *_: room.release(IN_FLIGHT)
    client.on_message = lambda *_: room.release()
    client.connect("127.0.0.1", port)
    client.subscribe(topic(end="ack"))
    client.loop_start()
    started = time.perf_counter()
    for content in [*contents, *[None] * IN_FLIGHT]:
        if not room.acquire(timeout=30):
            raise SystemExit("a message was never acknowledged")
        if content:
            client.publish(topic(), content, 1)
    seconds = time.perf_counter() - started
    client.disconnect()
    return messages * size / seconds


def measure(subscriber, messages, size):
    with TemporaryDirectory() as folder, Processes(Path(folder)) as processes:
        program = shutil.which("mosquitto") or "/usr/sbin/mosquitto"
        broker = Mosquitto(program, processes, Path(folder))
        broker.start()
        if subscriber == "tameike run":
            process = processes.run_gateway(broker)
        else:
            process = processes.start(sys.executable, "-c", BARE, broker.port)
            eventually(process.output)
        rate = samples_per_second(broker.port, messages, size)
        return rate, psutil.Process(process.pid).memory_info().rss / 1e6


if __name__ == "__main__":
    for messages, size in ((20_000, 1), (10_000, 10)):
        for subscriber in ("bare paho", "tameike run"):
            rate, megabytes = measure(subscriber, messages, size)
            print(
                f"{size:2} a message  {subscriber:12} {rate:8,.0f} samples/s  {megabytes:4.0f} MB"
            )
