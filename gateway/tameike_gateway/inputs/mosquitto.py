"""This computer's Mosquitto as the gateway's own broker: started, kept running, and told of logins.

It keeps nothing on disk, so a power cut cannot damage it. Nodes resend what it held.
"""

import logging
import os
import re
import select
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from threading import Event

from tameike.records.messages import MAX_PAYLOAD_BYTES
from tameike_gateway.access.folder import Secrets, write_private

log = logging.getLogger(__name__)

_LOOK_S = 0.1
_START_S = 60
_RESTART_S = (0.1, 30.0)  # the first and the longest wait before starting it again
_READ_AT_SIGHUP = ("passwords", "acl", "server.crt")
# However the gateway ends, the kernel closes its end of the pipe, and that ends this process group.
_TIED_TO_STDIN = 'exec 3<&0; (read -r _ <&3; kill -KILL 0) >&- 2>&- & exec "$@"'
_GENERAL = f"""\
# Written at each start of the gateway.
# Started by root, stay root, or the secrets could not be read. For other users this does nothing.
user root
max_packet_size {4 * MAX_PAYLOAD_BYTES}
max_queued_messages 20000
max_queued_bytes 100000000
persistent_client_expiration 1h
set_tcp_nodelay true
log_dest stderr
log_timestamp false
connection_messages false
"""
_OPEN = "allow_anonymous true\n"
# Paths are from the secrets folder, whose own name may hold anything.
_LOGINS = "allow_anonymous false\npassword_file broker/passwords\nacl_file broker/acl\n"
_TLS = "certfile broker/server.crt\nkeyfile broker/server.key\n"


def installed() -> str | None:
    """Only on Linux, whose way of holding a port for another process is used here."""
    if sys.platform != "linux":
        return None
    return shutil.which("mosquitto") or shutil.which("mosquitto", path="/usr/sbin:/usr/local/sbin")


def reserve(listener: socket.socket) -> socket.socket:
    """Closes it. The socket returned keeps the port from being given out, and may listen again."""
    address, held = listener.getsockname(), socket.socket(listener.family)
    held.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    if listener.family == socket.AF_INET6:
        held.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_V6ONLY, 1)
    listener.close()
    held.bind(address)
    return held


class Mosquitto:
    def __init__(
        self,
        program: str,
        config: Path,
        plain: socket.socket,
        secrets: Secrets | None,
        secure: socket.socket | None,
    ) -> None:
        """Starts it on the reserved ports, or raises OSError with its reason."""
        self._command = ["/bin/sh", "-c", _TIED_TO_STDIN, "sh", program]
        self._command += ["-c", str(config.absolute())]
        self._folder = secrets.folder if secrets else None
        self._ports = [plain, secure] if secure else [plain]
        text = _GENERAL + (_LOGINS if secrets else _OPEN)
        for held in self._ports:
            host, port = held.getsockname()[:2]
            text += f"listener {port} {host}\n" + (_TLS if held is secure else "")
            text += "use_username_as_clientid true\n" if secrets else ""
        write_private(config, text.encode())
        self._start()

    def supervise(self, stop: Event) -> None:
        try:
            while not stop.is_set():
                if (said := self._listen()) is None:
                    self._restart(stop)
                elif errors := re.findall(r"^Error.*", said, re.MULTILINE):
                    log.warning("Mosquitto: %s", " ".join(errors))
                self._follow_logins()
        finally:
            self._end()
            for held in self._ports:
                held.close()

    def _start(self) -> None:
        self._read_versions = self._versions()
        self._process = subprocess.Popen(
            self._command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            cwd=self._folder,
            start_new_session=True,
        )
        said, deadline = "", time.monotonic() + _START_S
        while time.monotonic() < deadline and (more := self._listen()) is not None:
            said += more
            if "mosquitto version 1." in said:  # which cannot read our passwords' hashes
                said = "it is older than version 2"
                break
            if version := re.search(r"mosquitto version (\S+) running", said):
                log.info("Broker: Mosquitto %s, process %d", version[1], self._process.pid)
                return
        self._end()
        raise OSError(" ".join(re.findall(r"Error.*", said)) or said.strip() or "it said nothing")

    def _listen(self) -> str | None:
        """What it has logged, or None once it has ended."""
        assert self._process.stdout
        waiting = select.poll()
        waiting.register(self._process.stdout, select.POLLIN)
        if not waiting.poll(1000 * _LOOK_S):
            return ""
        return os.read(self._process.stdout.fileno(), 65_536).decode(errors="replace") or None

    def _restart(self, stop: Event) -> None:
        self._end()
        log.warning("Mosquitto has ended (status %d). Starting it again.", self._process.returncode)
        wait_s = _RESTART_S[0]
        while not stop.wait(wait_s):
            try:
                self._start()
                return
            except OSError as error:
                log.warning("Mosquitto does not start: %s", error)
            wait_s = min(2 * wait_s, _RESTART_S[1])

    def _follow_logins(self) -> None:
        """While a file is missing, the logins that Mosquitto has read hold."""
        if (versions := self._versions()) not in (None, self._read_versions):
            self._read_versions = versions
            self._process.send_signal(signal.SIGHUP)

    def _versions(self) -> list[tuple[int, int]] | None:
        with suppress(OSError):
            if self._folder:
                files = [(self._folder / "broker" / name).stat() for name in _READ_AT_SIGHUP]
                return [(file.st_ino, file.st_mtime_ns) for file in files]
        return None

    def _end(self) -> None:
        with self._process:  # which closes the pipes, and waits
            self._process.kill()
