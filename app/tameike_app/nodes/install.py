"""Write the firmware, the settings and the node's own login to a board on USB."""

import os
from pathlib import Path
from typing import Any, NamedTuple

from tameike.language import mark, say
from tameike.language.errors import InputError
from tameike.site import load_site
from tameike_app import Progress, unwatched
from tameike_app.nodes import firmware, usb
from tameike_app.nodes.sensors import unit_notes
from tameike_app.nodes.settings import encoded, node_config
from tameike_gateway.access.broker_address import node_authority
from tameike_gateway.access.folder import Secrets


class Installed(NamedTuple):
    node: str
    device: str
    files: int
    bytes: int
    summary: str
    notes: list[str]


def install_node(
    site: Path,
    pond: str,
    node: str,
    *,
    settings: Path,
    secrets: Path,
    device: str | None = None,
    erase_spool: bool = False,
    progress: Progress = unwatched,
) -> Installed:
    """Makes a login for a node that has none."""
    config = node_config(load_site(site), pond, node, settings)
    folder, user = Secrets(secrets), f"{pond}/{node}"
    authority, is_new = _authority(folder, config.get("broker", {})), user not in folder.users()
    files = firmware.compiled(firmware.FIRMWARE) | {"config.json": encoded(config)}
    with usb.connect(device) as board:
        micropython = board.micropython()
        if cause := micropython.objection(config):
            raise InputError(cause, board.device)
        if is_new:
            folder.add_node(user)
        credentials = {"format": 1, "broker": folder.login(user) | authority, **folder.keys(user)}
        board.install(files, encoded(credentials), erase_spool, progress)
    device, size = board.device, sum(map(len, files.values()))
    said = say("{} is installed on {}, and is starting. Next: tameike node check", user, device)
    reload = say("Its login is new. Only a Mosquitto of your own needs a SIGHUP to follow.")
    notes = [reload] if is_new and "broker" in config else []
    notes += micropython.notes() + unit_notes(config["sensors"])
    if config.get("serial") == {} and usb.is_uart_socket(device):
        socket = mark(
            "Connect the gateway to the socket marked USB. This one, marked UART, keeps only "
            "260 bytes while the node is busy, so plans and updates get lost."
        )
        notes.append(say(socket))
    return Installed(user, device, len(files), size, said, notes)


def _authority(secrets: Secrets, broker: dict[str, Any]) -> dict[str, str]:
    """The CA that the node is to trust. It is given even if unused, since no update can add it."""
    from tameike_gateway.access.certificates import hosts_of  # slow to import

    path = Path(os.environ.get("TAMEIKE_MQTT_CA") or secrets.authority)
    if broker.get("tls") and path == secrets.authority:
        hosts = hosts_of(secrets.read("broker/server.crt").encode())
        if broker["host"] not in hosts:
            command = f"tameike secrets init {secrets.folder} --host {broker['host']}"
            cause = mark(
                "the broker's certificate is for {}, so the node would refuse it. Run `{}`"
            )
            raise InputError(say(cause, hosts, command))
    return {"ca": node_authority(path)}
