"""Nodes on a wire: USB, RS-485 or a transparent radio. docs/messages.md has the frames."""

import hmac
import logging
import re
from binascii import crc32
from pathlib import Path
from threading import Event

import serial

from tameike.site.names import NAME
from tameike.store import Database, open_store
from tameike_gateway.access.keys import SecretFile, signature
from tameike_gateway.ingest.node_messages import Incoming
from tameike_gateway.ingest.receiver import Receiver

log = logging.getLogger(__name__)

LONGEST_FRAME = 65_536
_PREFIX = "tameike/v1/"
_FRAME = re.compile(
    rf"@([0-9a-f]{{8,16}}) (({NAME.pattern}/{NAME.pattern})/(up|ask) (.*))".encode()
)
_REOPEN_S, _WRITE_S = 0.5, 30


class Frames:
    """With keys, a frame is signed by its node; without, it has a checksum."""

    def __init__(self, keys: SecretFile | None) -> None:
        self._keys, self._unread = keys, b""
        self.doubted: str | None = None
        """The node of the last frame, if its check was wrong."""

    def take(self, data: bytes) -> list[Incoming]:
        """The messages that `data` completes. Noise costs only the line that it falls in."""
        *lines, unread = (self._unread + data).split(b"\n")
        self._unread, found = unread if len(unread) <= LONGEST_FRAME else b"", []
        for line in lines:
            if frame := _FRAME.fullmatch(line.removesuffix(b"\r")):
                check, content, user, word, payload = frame.groups()
                sound = hmac.compare_digest(check, self._check(user.decode(), content))
                self.doubted = None if sound else user.decode()
                if sound:
                    found.append(Incoming(f"{_PREFIX}{user.decode()}/{word.decode()}", payload))
        return found

    def framed(self, topic: str, payload: bytes) -> bytes:
        name = topic.removeprefix(_PREFIX)
        content = f"{name} ".encode() + payload
        return b"\n@%s %s\n" % (self._check(name.rpartition("/")[0], content), content)

    def _check(self, user: str, content: bytes) -> bytes:
        if self._keys is None:
            return b"%08x" % crc32(content)
        key = self._keys.current().get(user)
        return signature(key, content)[:16].encode() if key else b""


class SerialLine:
    def __init__(self, device: str, baud: int, receiver: Receiver, keys: SecretFile | None) -> None:
        self._device, self._baud, self._receiver, self._keys = device, baud, receiver, keys
        self._said: str | None = None

    def run(self, data: Path, stop: Event) -> None:
        with open_store(data, create=True) as db:
            while not stop.is_set():
                try:
                    with serial.Serial(
                        self._device,
                        self._baud,
                        timeout=0.2,
                        write_timeout=_WRITE_S,
                        exclusive=True,
                    ) as port:
                        self._say(logging.INFO, "open")
                        self._serve(db, port, stop)
                except (OSError, ValueError) as error:
                    self._say(logging.WARNING, f"{error}. Trying again")
                    stop.wait(_REOPEN_S)

    def _serve(self, db: Database, port: serial.Serial, stop: Event) -> None:
        frames = Frames(self._keys)
        while not stop.is_set():
            incoming = frames.take(port.read(max(1, port.in_waiting)))
            for reply in self._receiver.take(db, incoming) if incoming else []:
                port.write(frames.framed(*reply))
            if frames.doubted:
                cause = "noise, or it was not installed with the same --secrets"
                self._say(
                    logging.WARNING, f"a frame from {frames.doubted} failed its check: {cause}"
                )

    def _say(self, level: int, text: str) -> None:
        if text != self._said:
            log.log(level, "Serial %s: %s.", self._device, text)
        self._said = text
