"""Write the Grafana dashboards as files, or install them in a running Grafana."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from tameike.files import writing
from tameike.language import say
from tameike.language.errors import InputError, require_extra
from tameike.site import load_site
from tameike_gateway.outputs.influx.address import parse_influx

if TYPE_CHECKING:
    from tameike_dashboards.push import Installed, Login

_EXTRA = ("grafana", "grafana_foundation_sdk", "grafana_client", "yaml")


class Built(NamedTuple):
    timezone: str
    files: list[Path]


class Pushed(NamedTuple):
    timezone: str
    installed: list["Installed"]


def build_dashboards(site: Path | None, out: Path) -> Built:
    require_extra(*_EXTRA)
    from tameike_dashboards import provisioning

    zone = _zone(site)
    texts = {out / name: text for name, text in provisioning.files(zone).items()}
    for path in texts:
        writing.check_folder(path.parent, [path.name])
    for path, text in texts.items():
        writing.make_folder(path.parent)
        writing.write_whole(path, text.encode())
    return Built(zone, list(texts))


def push_dashboards(site: Path | None, url: str, influx: str) -> Pushed:
    """The logins come from the environment."""
    require_extra(*_EXTRA)
    from tameike_dashboards.provisioning import data_source
    from tameike_dashboards.push import push

    zone, copy = _zone(site), parse_influx(influx)
    source = data_source(copy.url, copy.database, copy.username or "", copy.password or "")
    return Pushed(zone, push(url, _login(), source, zone))


def _zone(site: Path | None) -> str:
    return load_site(site).timezone.key if site else "Asia/Tokyo"


def _login() -> "Login":
    token, username, password = (
        os.environ.get(f"TAMEIKE_GRAFANA_{name}", "") for name in ("TOKEN", "USERNAME", "PASSWORD")
    )
    if token := token.strip():
        if not (token.isascii() and token.isprintable()):
            raise InputError(say("TAMEIKE_GRAFANA_TOKEN holds characters that no token has"))
        return token
    if not (username and password):
        text = say(
            "set TAMEIKE_GRAFANA_TOKEN, or TAMEIKE_GRAFANA_USERNAME and TAMEIKE_GRAFANA_PASSWORD"
        )
        raise InputError(text)
    return username, password
