"""Make the secrets folder, give out and take back its logins, and find a server's login."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from tameike.language import mark, say
from tameike.language.errors import InputError, suggest
from tameike.site import values
from tameike_gateway.access.broker_address import BrokerAddress, parse_broker
from tameike_gateway.access.folder import GATEWAY, Secrets
from tameike_gateway.outputs.influx.address import InfluxAddress, parse_influx

_RELOAD = mark("The broker follows by itself. Only a Mosquitto of your own needs a SIGHUP.")


class Holder(NamedTuple):
    """Whose login: a pond's node or device, or another gateway."""

    pond: str | None = None
    node: str | None = None
    device: str | None = None
    gateway: str | None = None

    def user(self) -> str:
        for part in filter(None, self):
            _checked(values.identifier, part)  # it goes into a path
        name = self.node or self.device
        if self.pond and name:
            return f"{self.pond}/{name}"
        if self.pond or name or not self.gateway:
            text = say("a node is named by both --pond and --node; a device, with --device")
            raise InputError(text)
        return f"{GATEWAY}-{self.gateway}"


class Logins(NamedTuple):
    logins: list[str]
    """All that there are now."""
    summary: str


def init_secrets(folder: Path, hosts: Sequence[str] = ()) -> Logins:
    with _opened(folder) as secrets:
        if secrets.holds_other_files():
            raise InputError(say("holds other files. Name a new folder, such as `secrets`"), folder)
        summary = say(
            "The broker's certificate is for {}.\n"
            "The page's password is in {}, and Grafana's (user admin) in {}.\n"
            "Next, give --secrets {} to `tameike run` and to `tameike node install`.",
            secrets.fill([_checked(values.host, host) for host in hosts]),
            folder / "gateway/page-password",
            folder / "grafana/admin-password",
            folder,
        )
        return Logins(list(secrets.users()), summary)


def add_login(folder: Path, holder: Holder, topic: str | None = None) -> Logins:
    user = holder.user()
    with _opened(folder) as secrets:
        if user in secrets.users():
            text = say("{} has a login already. For a new password, revoke it first", user)
            raise InputError(text)
        if bool(holder.device) != bool(topic):
            raise InputError(say("a device's login needs both --device and --topic"))
        done = say("The login of {} is in {}.json.", user, folder / "nodes" / user)
        if topic:
            secrets.add_device(user, _checked(values.topic_filter, topic))
        elif holder.pond:
            secrets.add_node(user)
        else:
            done = say("Copy {} to that gateway, as its --secrets.", secrets.add_gateway(user))
        return Logins(list(secrets.users()), f"{done}\n{say(_RELOAD)}")


def revoke_login(folder: Path, holder: Holder) -> Logins:
    user = holder.user()
    with _opened(folder) as secrets:
        if user not in (known := secrets.users()):
            raise InputError(say("there is no login {}. {}", user, suggest(user, known)))
        secrets.revoke(user)
        return Logins(list(secrets.users()), say("{} is revoked. {}", user, say(_RELOAD)))


def list_logins(folder: Path) -> Logins:
    with _opened(folder) as secrets:
        users = list(secrets.users())
    return Logins(users, "\n".join(users))


@contextmanager
def _opened(folder: Path) -> Iterator[Secrets]:
    try:
        yield Secrets(folder)
    except OSError as error:
        raise InputError(say("cannot be written: {}", error), error.filename) from None
    except ValueError as error:
        raise InputError(say("holds a damaged key or certificate: {}", error), folder) from None


def _checked(check: Callable[[str], str], text: str) -> str:
    try:
        return check(text)
    except ValueError as error:
        raise InputError(f"{text} {error}") from None


def broker(url: str, secrets: Path | None, user: str = GATEWAY) -> BrokerAddress:
    """With the environment's login, or else the secrets'. `user` is POND/NODE for a node's."""
    address = parse_broker(url)
    if secrets:
        address = replace(address, authority=address.authority or Secrets(secrets).authority)
        if not address.username:
            login = Secrets(secrets).login(user)
            address = replace(address, username=login["username"], password=login["password"])
    if address.tls:
        address.tls_context()  # a bad CA file is reported at the start
    return address


def influx(url: str, secrets: Path | None) -> InfluxAddress:
    address = parse_influx(url)
    if secrets and not address.password:
        password = Secrets(secrets).read("gateway/influx-password")
        address = replace(address, username=address.username or "tameike", password=password)
    return address
