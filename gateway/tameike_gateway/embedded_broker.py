"""An MQTT broker inside this process, for a computer that has none.

It is amqtt: pure Python, so it installs on a Raspberry Pi, and it has topic permissions. It keeps
nothing over a restart, which is harmless because nodes resend until the gateway acknowledges.
"""

import asyncio
import logging
import socket
from threading import Event

from amqtt.adapters import StreamReaderAdapter, StreamWriterAdapter
from amqtt.broker import Broker
from amqtt.contexts import BrokerConfig, ListenerConfig, ListenerType


class _Broker(Broker):
    async def retain_message(self, *_message: object, **_named: object) -> None:
        """Retain nothing. Nodes never ask it, and with any message retained amqtt 0.12 replays
        it to strangers and drops clients that connect at the same moment."""


def run_broker(listener: socket.socket, stop: Event) -> None:
    """Serve on a listening socket until `stop` is set."""
    for talkative in ("amqtt", "transitions"):  # they warn of every client that drops its link
        logging.getLogger(talkative).setLevel(logging.CRITICAL)
    asyncio.run(_serve(listener, stop))


async def _serve(listener: socket.socket, stop: Event) -> None:
    config = BrokerConfig(
        listeners={"default": ListenerConfig(type=ListenerType.EXTERNAL)},
        plugins={"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}},
    )
    broker = _Broker(config)
    await broker.start()

    async def connected(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        writer.get_extra_info("socket").setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        try:
            await broker.external_connected(
                StreamReaderAdapter(reader), StreamWriterAdapter(writer), "default"
            )
        except (OSError, asyncio.CancelledError):
            pass  # the client went away, or the broker is stopping
        finally:
            writer.close()

    server = await asyncio.start_server(connected, sock=listener)
    while not stop.is_set():
        await asyncio.sleep(0.1)
    server.close()
    await broker.shutdown()
