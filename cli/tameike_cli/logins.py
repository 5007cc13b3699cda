"""The options that name another server, and the logins for it. The environment's come first."""

from argparse import ArgumentParser, Namespace
from dataclasses import replace
from pathlib import Path

from tameike.language.decoding import decode, read_bytes
from tameike.language.errors import InputError
from tameike_app.page import SHORTEST_PASSWORD, PageLogin
from tameike_gateway.access.broker_address import BrokerAddress, parse_broker
from tameike_gateway.access.folder import GATEWAY, Secrets, write_private
from tameike_gateway.access.logins import new_password
from tameike_gateway.outputs.influx.address import InfluxAddress, parse_influx


def add_secrets(parser: ArgumentParser, *, required: bool = False) -> None:
    parser.add_argument(
        "--secrets",
        metavar="DIR",
        required=required,
        type=lambda text: Secrets(Path(text)),
        help="the folder made by `tameike secrets init`",
    )


def influx(args: Namespace) -> InfluxAddress:
    address = parse_influx(args.influx)
    if args.secrets and not address.password:
        password = args.secrets.read("gateway/influx-password")
        address = replace(address, username=address.username or "tameike", password=password)
    return address


def broker(args: Namespace, user: str = GATEWAY) -> BrokerAddress:
    address = parse_broker(args.broker)
    if args.secrets:
        address = replace(address, authority=address.authority or args.secrets.authority)
        if not address.username:
            login = args.secrets.login(user)
            address = replace(address, username=login["username"], password=login["password"])
    if address.tls:
        address.tls_context()  # a bad CA file is reported at the start
    return address


def page_login(secrets: Secrets | None, data: Path) -> tuple[PageLogin, Path]:
    """With the file that holds its password. Without secrets, only writing needs it."""
    if secrets:
        path, password = (
            secrets.folder / "gateway/page-password",
            secrets.read("gateway/page-password"),
        )
    else:
        path = data / "page-password"
        try:
            if not path.exists():
                write_private(path, f"{new_password()[:24]}\n".encode())
        except OSError as error:
            raise InputError(f"cannot be written: {error.strerror}", path) from None
        password = decode(read_bytes(path, 1), path).strip()
    if len(password) < SHORTEST_PASSWORD:
        raise InputError(f"the page's password needs {SHORTEST_PASSWORD} characters or more", path)
    return PageLogin(password, to_read=secrets is not None), path
