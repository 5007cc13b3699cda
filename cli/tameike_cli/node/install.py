"""Write the compiled firmware, the settings and the node's own login to a board over USB.

The board must have MicroPython. The settings are checked before it is touched, and a login is
made for the node if it has none. Samples that it has not sent are kept.
"""

import os
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from tqdm import tqdm

from tameike.language import say
from tameike.language.errors import InputError
from tameike.site import load_site
from tameike_app.nodes import firmware, usb
from tameike_cli import logins, output
from tameike_cli.node import target
from tameike_cli.options import option, shared
from tameike_gateway.access.broker_address import node_authority
from tameike_gateway.access.folder import Secrets


def configure(parser: ArgumentParser) -> None:
    target.add_node(parser)
    target.add_settings(parser, required=True)
    logins.add_secrets(parser, required=True)
    target.add_device(parser)
    option(
        parser,
        "--erase-spool",
        "erase the unsent samples and the plan of a board that has been another node",
    )
    shared(parser, "json")


def run(args: Namespace) -> None:
    config = target.config(args, load_site(args.site))
    secrets, user = args.secrets, f"{args.pond}/{args.node}"
    authority, is_new = _authority(secrets, config.get("broker", {})), user not in secrets.users()
    files = firmware.compiled(target.FIRMWARE) | {"config.json": target.encoded(config)}
    size, device = sum(map(len, files.values())), target.device(args)
    with (
        usb.connect(device) as board,
        tqdm(
            desc="Writing", total=size, unit="B", unit_scale=True, disable=None, leave=False
        ) as bar,
    ):
        if is_new:
            secrets.add_node(user)
        credentials = {"format": 1, "broker": secrets.login(user) | authority, **secrets.keys(user)}
        usb.install(
            board,
            files,
            target.encoded(credentials),
            erase_spool=args.erase_spool,
            progress=bar.update,
        )
    if args.json:
        output.print_json({"node": user, "device": device, "files": len(files), "bytes": size})
    else:
        print(say("{} is installed on {}, and is starting. Next: tameike node check", user, device))
    if is_new and "broker" in config:
        output.note(say("Its login is new. If the broker is Mosquitto, send that a SIGHUP."))


def _authority(secrets: Secrets, broker: dict[str, Any]) -> dict[str, str]:
    """The CA that the node is to trust. It is given even if unused, since no update can add it."""
    from tameike_gateway.access.certificates import hosts_of  # slow to import

    path = Path(os.environ.get("TAMEIKE_MQTT_CA") or secrets.authority)
    if broker.get("tls") and path == secrets.authority:
        hosts = hosts_of(secrets.read("broker/server.crt").encode())
        if broker["host"] not in hosts:
            raise InputError(
                f"the broker's certificate is for {', '.join(hosts)}, so the node would refuse it. "
                f"Run `tameike secrets init {secrets.folder} --host {broker['host']}`"
            )
    return {"ca": node_authority(path)}
