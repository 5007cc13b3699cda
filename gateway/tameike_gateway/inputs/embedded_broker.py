"""An MQTT broker inside this process, for a computer that has none.

It is amqtt: pure Python, so it installs on a Raspberry Pi. It keeps nothing over a restart, which
is harmless because nodes resend until the gateway acknowledges. amqtt 0.12 lets a client take over
a session before logging in, sends wills past the permissions, drops what a client published just
before it left, and has no limit on size or silence; the overrides here close those gaps.
"""

import asyncio
import logging
import socket
import ssl
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from threading import Event

from amqtt.adapters import ReaderAdapter, StreamReaderAdapter, StreamWriterAdapter, WriterAdapter
from amqtt.broker import Broker
from amqtt.contexts import Action, BrokerConfig, ListenerConfig, ListenerType
from amqtt.errors import MQTTError
from amqtt.mqtt.connack import NOT_AUTHORIZED, ConnackPacket
from amqtt.mqtt.protocol.broker_handler import BrokerProtocolHandler
from amqtt.session import ApplicationMessage, Session

from tameike.records.messages import MAX_PAYLOAD_BYTES
from tameike_gateway.access import logins
from tameike_gateway.access.keys import SecretFile

Listener = tuple[socket.socket, ssl.SSLContext | None]

MOST_CLIENTS = 500  # on one listener, so that strangers cannot crowd out the gateway
_LOGIN_S, _LOGIN_BYTES = 20, 4096
_PACKET_BYTES = 4 * MAX_PAYLOAD_BYTES
_UNREAD_BYTES = 16 * MAX_PAYLOAD_BYTES
_SILENCE_S = 600  # for a client that asks for no keep-alive
_SWEEP_S = 0.1


class _Received(asyncio.StreamReader):
    def set_exception(self, _error: object) -> None:
        """What came before a reset can still be read."""
        self.feed_eof()


class _Replies(StreamWriterAdapter):
    """Failing to answer a client that has left must not end the reading of what it sent."""

    async def drain(self) -> None:
        with suppress(OSError):
            await super().drain()

    def get_peer_info(self) -> tuple[str, int]:
        return "", 0  # amqtt turns away a client whose address has gone with its connection


class _Published(asyncio.Queue[ApplicationMessage]):
    """Passes each message straight on. One that waited here would be lost with its session."""

    def __init__(self, pass_on: Callable[[ApplicationMessage], None]) -> None:
        super().__init__()
        self._pass_on = pass_on

    def put_nowait(self, item: ApplicationMessage) -> None:
        self._pass_on(item)


class _Link(StreamReaderAdapter):
    """A connection's reading side, with its limits."""

    def __init__(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        super().__init__(reader)
        self._transport = writer.transport
        self.most_bytes, self.silence_s = _LOGIN_BYTES, float(_LOGIN_S)
        self.heard = asyncio.get_running_loop().time()
        self.login: tuple[str, str] | None = None
        """The user, and the hash that let it in."""

    async def read(self, n: int = -1) -> bytes:
        try:
            if not 0 <= n <= self.most_bytes:
                self.cut()
                raise ConnectionAbortedError("the packet is too large")
            data = await super().read(n)
        except (OSError, EOFError):
            await asyncio.sleep(0)  # each packet has a task, which amqtt cancels at the end
            raise
        if self.most_bytes > _LOGIN_BYTES:
            self.heard = asyncio.get_running_loop().time()
        return data

    # asyncio's TLS transport raises AttributeError once it has been closed twice, as it is when
    # the client leaves and amqtt closes it too.

    def unread_bytes(self) -> int:
        with suppress(AttributeError):
            return self._transport.get_write_buffer_size()
        return 0

    def cut(self) -> None:
        with suppress(AttributeError):
            self._transport.abort()


class _Broker(Broker):
    def __init__(self, passwords: Path | None) -> None:
        listeners = {"default": ListenerConfig(type=ListenerType.EXTERNAL)}
        super().__init__(BrokerConfig(listeners=listeners, plugins={}))
        self._passwords = SecretFile(passwords) if passwords else None
        self._devices = SecretFile(passwords.with_name(logins.DEVICES_FILE)) if passwords else None
        self._topics: dict[str, str] = {}
        self._by_client: dict[str, _Link] = {}
        self._links: set[_Link] = set()

    async def serve(self, listeners: Sequence[Listener], stop: Event) -> None:
        await self.start()
        servers = [await self._listen(*listener) for listener in listeners]
        while not stop.is_set():
            self._sweep()
            await asyncio.sleep(_SWEEP_S)
        for server in servers:
            server.close()
        await self.shutdown()

    async def _listen(self, listener: socket.socket, tls: ssl.SSLContext | None) -> asyncio.Server:
        room = asyncio.Semaphore(MOST_CLIENTS)

        async def connected(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
            link = _Link(reader, writer)
            self._links.add(link)
            # Whatever a client sends, the worst outcome is that its own connection ends.
            with suppress(Exception, asyncio.CancelledError):
                if not room.locked():
                    async with room:
                        await self.external_connected(link, _Replies(writer), "default")
            self._links.discard(link)
            writer.close()

        patience_s = _LOGIN_S if tls else None
        return await asyncio.get_running_loop().create_server(
            lambda: asyncio.StreamReaderProtocol(_Received(), connected),
            sock=listener,
            ssl=tls,
            ssl_handshake_timeout=patience_s,
        )

    def _sweep(self) -> None:
        """Drop the clients that are silent, not reading, or revoked."""
        now = asyncio.get_running_loop().time()
        hashes = self._passwords.current() if self._passwords else {}
        for link in self._links:
            if (
                now - link.heard > link.silence_s
                or link.unread_bytes() > _UNREAD_BYTES
                or (link.login and hashes.get(link.login[0]) != link.login[1])
            ):
                link.cut()
        self._by_client = {name: x for name, x in self._by_client.items() if x in self._links}

    async def _initialize_client_session(
        self, reader: ReaderAdapter, writer: WriterAdapter, *_address: object, **_named: object
    ) -> tuple[BrokerProtocolHandler, Session]:
        assert isinstance(reader, _Link)
        handler, session = await BrokerProtocolHandler.init_from_connect(
            reader, writer, self.plugins_manager
        )
        name = session.client_id or f"unnamed/{id(session)}"
        if self._passwords:
            self._topics = self._devices.current() if self._devices else {}
            name = session.username or ""  # so that no login can push another off
            reader.login = name, self._passwords.current().get(name, "")
            if not logins.matches(session.password or "", reader.login[1]):
                await ConnackPacket.build(0, NOT_AUTHORIZED).to_stream(writer)
                raise MQTTError("not authorised")
        if earlier := self._by_client.get(name):
            earlier.cut()
        self._by_client[name] = reader
        reader.most_bytes, reader.silence_s = _PACKET_BYTES, 1.5 * session.keep_alive or _SILENCE_S
        session.client_id, session.clean_session, session.parent = name, True, 0
        session.will_flag, session.keep_alive = False, 0
        session.delivered_message_queue = _Published(partial(self._pass_on, reader, session))
        await self._delete_session(name)
        return handler, session

    def _pass_on(self, link: _Link, session: Session, message: ApplicationMessage) -> None:
        """Nothing is retained. With any message retained, amqtt replays it to strangers and drops
        clients that connect at the same moment."""
        topic = message.topic
        if not topic or topic.startswith("$"):
            link.cut()
        elif self._may(session, "write", topic):
            self._broadcast_queue.put_nowait(
                {"session": session, "topic": topic, "data": message.data}
            )

    def _may(self, session: Session, use: logins.Use, topic: str) -> bool:
        return not self._passwords or logins.may(session.username or "", use, topic, self._topics)

    async def _authenticate(self, *_session: object, **_named: object) -> bool:
        return True  # settled above, before the client could touch a session

    async def _topic_filtering(self, session: Session, topic: str, action: Action) -> bool:
        if action == Action.SUBSCRIBE and "/" not in (session.username or ""):
            return True  # as with Mosquitto, a gateway is then sent only what it may read
        return self._may(session, "read", topic)


def run_broker(listeners: Sequence[Listener], passwords: Path | None, stop: Event) -> None:
    """Serve until `stop` is set. With no `passwords` anyone may connect, and do anything."""
    for talkative in ("amqtt", "transitions"):  # they warn of every client that drops its link
        logging.getLogger(talkative).setLevel(logging.CRITICAL)

    async def serve() -> None:
        await _Broker(passwords).serve(listeners, stop)

    for listener, _ in listeners:  # its connections inherit this
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    asyncio.run(serve())
