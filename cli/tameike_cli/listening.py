"""The sockets that we listen on. Beyond the loopback address they need credentials."""

import logging
import socket
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from contextlib import suppress
from ipaddress import ip_address
from pathlib import Path

from tameike.language.errors import InputError
from tameike_cli import values
from tameike_cli.options import option
from tameike_gateway.access.folder import write_private

log = logging.getLogger(__name__)

LOOPBACK = "127.0.0.1"
PAGE_PORT, DEVICE_PORT = 8080, 8090
ADDRESS_FILE = "page-address"


def address(text: str) -> str:
    try:
        return str(ip_address(LOOPBACK if text == "localhost" else text))
    except ValueError:
        raise ArgumentTypeError(f"{text} is not an IP address, such as 0.0.0.0 for all") from None


def add_page(parser: ArgumentParser) -> None:
    option(
        parser,
        "--port N",
        "the page's port (default: 8080, or a free one if that is taken)",
        values.whole_number(0, 65535),
    )
    option(
        parser,
        "--listen ADDRESS",
        "the page's address; any but this computer's own needs --secrets (default: 127.0.0.1)",
        address,
        default=LOOPBACK,
    )


def page_socket(args: Namespace) -> socket.socket:
    if not (args.secrets or ip_address(args.listen).is_loopback):
        raise needs_secrets(f"--listen {args.listen}")
    return listen(args.port, PAGE_PORT, "--port", args.listen)


def needs_secrets(what: str) -> InputError:
    return InputError(f"{what} needs logins. Run `tameike secrets init DIR`, and add --secrets DIR")


def listen(port: int | None, default: int, option: str, host: str = LOOPBACK) -> socket.socket:
    """Only a port on the loopback address that was not asked for may be swapped."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    wanted = default if port is None else port
    try:
        return socket.create_server((host, wanted), family=family, backlog=512)
    except OSError as error:
        if port is not None or host != LOOPBACK:
            cause = (error.strerror or "").partition(" (")[0].lower()
            raise InputError(
                f"cannot listen on port {wanted} of {host}: {cause}. Change {option}"
            ) from None
    listener = socket.create_server((LOOPBACK, 0), backlog=512)
    taken = listener.getsockname()[1]
    log.warning("Port %d is taken; using %d. %s chooses another.", default, taken, option)
    return listener


def leave_address(page: socket.socket, data: Path) -> None:
    """Tells `tameike doctor` where to ask. A full disk must not keep the gateway from starting."""
    address = url("http", page).replace("//0.0.0.0:", f"//{LOOPBACK}:").replace("[::]", "[::1]")
    with suppress(OSError):
        write_private(data / ADDRESS_FILE, f"{address}\n".encode())


def url(scheme: str, listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"{scheme}://{f'[{host}]' if ':' in host else host}:{port}"
