"""Where the services listen, and their sockets. Beyond the loopback address they need logins."""

import logging
import socket
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from tameike.language import say
from tameike.language.errors import InputError
from tameike.site.devices import DEVICE_PORT
from tameike_gateway.ingest.quota import SAMPLES_A_DAY

log = logging.getLogger(__name__)

LOOPBACK = "127.0.0.1"
PAGE_PORT = 8080


@dataclass(frozen=True)
class Serving:
    """Where the page listens, and where the store is copied."""

    port: int | None = None
    listen: str = LOOPBACK
    influx: str | None = None
    secrets: Path | None = None


@dataclass(frozen=True)
class GatewayOptions(Serving):
    broker: str | None = None
    """None starts one here."""
    shared_broker: bool = False
    serial: Sequence[tuple[str, int]] = ()
    """Each port, with its baud rate."""
    node_limit: int = SAMPLES_A_DAY
    device_port: int = DEVICE_PORT
    device_listen: str = LOOPBACK
    broker_port: int | None = None
    broker_listen: str | None = None
    broker_tls_port: int | None = None
    built_in_broker: bool = False
    backups: Path | None = None
    keep_backups: int | None = None
    backup_secrets: bool = False


def needs_secrets(what: str) -> InputError:
    return InputError(
        say("{} needs logins. Run `tameike secrets init DIR`, and add --secrets DIR", what)
    )


def listen(port: int | None, default: int, option: str, host: str = LOOPBACK) -> socket.socket:
    """Only a port on the loopback address that was not asked for may be swapped."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    wanted = default if port is None else port
    try:
        return socket.create_server((host, wanted), family=family, backlog=512)
    except OSError as error:
        if port is not None or host != LOOPBACK:
            cause = (error.strerror or "").partition(" (")[0].lower()
            text = say("cannot listen on port {} of {}: {}. Change {}", wanted, host, cause, option)
            raise InputError(text) from None
    listener = any_port()
    taken = listener.getsockname()[1]
    log.warning("Port %d is taken; using %d. %s chooses another.", default, taken, option)
    return listener


def any_port() -> socket.socket:
    return socket.create_server((LOOPBACK, 0), backlog=512)


def url(scheme: str, listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"{scheme}://{f'[{host}]' if ':' in host else host}:{port}"
