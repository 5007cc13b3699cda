"""Where the MQTT broker is, and how to log in to it."""

import os
import ssl
from base64 import b64encode
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import urlsplit

from tameike.language import say
from tameike.language.decoding import decode, read_bytes
from tameike.language.errors import InputError

MQTT_PORT, MQTTS_PORT = 1883, 8883


@dataclass(frozen=True)
class BrokerAddress:
    host: str
    port: int
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    tls: bool = False
    authority: Path | None = None
    """The CA that signed the broker's certificate; None for the system's."""

    def __str__(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"mqtt{'s' * self.tls}://{host}:{self.port}"

    def for_node(self) -> dict[str, object]:
        """As in the firmware's config, which takes one CA."""
        found = {key: getattr(self, key) for key in ("host", "port", "username", "password")}
        if not self.tls:
            return found
        if self.authority is None:
            text = say("a node needs the broker's CA. Give --secrets, or set TAMEIKE_MQTT_CA")
            raise InputError(text)
        return found | {"ca": node_authority(self.authority)}

    def tls_context(self) -> ssl.SSLContext:
        try:
            return ssl.create_default_context(cafile=self.authority)
        except OSError:
            text = say("cannot be read as a CA certificate (PEM)")
            raise InputError(text, self.authority) from None


def node_authority(path: Path) -> str:
    """A CA's certificate as the firmware holds it."""
    try:
        der = ssl.PEM_cert_to_DER_cert(decode(read_bytes(path, 1), path).strip())
    except ValueError:
        raise InputError(say("is not one CA certificate (PEM)"), path) from None
    return b64encode(der).decode()


def parse_broker(url: str) -> BrokerAddress:
    """From mqtt://HOST:PORT or mqtts://HOST:PORT, with the login taken from the environment."""
    if "@" in url:
        text = say(
            "--broker takes no login, since other users can read a command line. "
            "Give --secrets, or set TAMEIKE_MQTT_USERNAME and TAMEIKE_MQTT_PASSWORD"
        )
        raise InputError(text)
    try:
        parts = urlsplit(url if "://" in url else f"mqtt://{url}")
        tls, host = parts.scheme == "mqtts", parts.hostname
        port = (MQTTS_PORT if tls else MQTT_PORT) if parts.port is None else parts.port
        usable = parts.scheme in ("mqtt", "mqtts") and port > 0 and not parts.path.strip("/")
        usable = usable and bool((host or "").encode("idna"))
    except ValueError:
        usable = False
    if not usable or not host:
        text = say("--broker {} is not of the form mqtt://HOST:PORT or mqtts://HOST:PORT", url)
        raise InputError(text)
    username, password, authority = (
        os.environ.get(f"TAMEIKE_MQTT_{name}") or None for name in ("USERNAME", "PASSWORD", "CA")
    )
    return BrokerAddress(
        host, port, username, password, tls, Path(authority) if authority else None
    )
