"""Where the MQTT broker is, and how to log in to it."""

import os
from dataclasses import dataclass, field
from urllib.parse import urlsplit

from tameike.errors import InputError

MQTT_PORT = 1883


@dataclass(frozen=True)
class BrokerAddress:
    host: str
    port: int
    username: str | None = None
    password: str | None = field(default=None, repr=False)

    def __str__(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"mqtt://{host}:{self.port}"


def parse_broker(url: str) -> BrokerAddress:
    """From mqtt://HOST:PORT, with the login taken from the environment."""
    if "@" in url:
        raise InputError(
            "--broker takes no login, since other users can read a command line. "
            "Set TAMEIKE_MQTT_USERNAME and TAMEIKE_MQTT_PASSWORD"
        )
    try:
        parts = urlsplit(url if "://" in url else f"mqtt://{url}")
        host, port = parts.hostname, MQTT_PORT if parts.port is None else parts.port
        usable = parts.scheme == "mqtt" and port > 0 and not parts.path.strip("/")
        usable = usable and bool((host or "").encode("idna"))
    except ValueError:
        usable = False
    if not usable or not host:
        raise InputError(f"--broker {url} is not of the form mqtt://HOST:PORT")
    login = os.environ.get("TAMEIKE_MQTT_USERNAME"), os.environ.get("TAMEIKE_MQTT_PASSWORD")
    return BrokerAddress(host, port, *login)
