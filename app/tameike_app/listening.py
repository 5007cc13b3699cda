"""The sockets that we listen on. Beyond the loopback address they need credentials."""

import logging
import socket

from tameike.language import say
from tameike.language.errors import InputError

log = logging.getLogger(__name__)

LOOPBACK = "127.0.0.1"
PAGE_PORT = 8080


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
