"""Which node an action is for, and what goes onto it."""

import json
import time
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from serial.tools.list_ports import comports

import tameike_node
from tameike.language.errors import InputError
from tameike.site import Site
from tameike_app.nodes.sensors import fields
from tameike_app.nodes.settings import read_settings
from tameike_app.nodes.valve import node_limits
from tameike_cli import values
from tameike_cli.options import option, shared
from tameike_node import pins

FIRMWARE = Path(tameike_node.__file__).parent
_MAKERS = (0x303A, 0x10C4, 0x1A86)  # Espressif, and the USB bridges on its boards


def add_node(parser: ArgumentParser) -> None:
    shared(parser, "site", "pond")
    option(parser, "--node NAME", "the node's name", values.name, required=True)


def add_settings(parser: ArgumentParser, *, required: bool) -> None:
    option(parser, "--settings FILE", "from `tameike node init`", Path, required=required)


def add_device(parser: ArgumentParser) -> None:
    option(parser, "--device PORT", "as /dev/ttyACM0 or COM3 (default: the only board found)")


def device(args: Namespace) -> str:
    found = [args.device] if args.device else [p.device for p in comports() if p.vid in _MAKERS]
    if len(found) != 1:
        seen = (
            f"there are {len(found)} boards ({', '.join(found)})" if found else "no board is found"
        )
        raise InputError(f"{seen} on USB. Name its port with --device")
    return str(found[0])


def config(args: Namespace, site: Site) -> dict[str, Any]:
    pond, now = site.pond(args.pond), int(time.time())
    settings = read_settings(args.settings, pins.DEFAULTS)
    if "valve" in settings:
        measured = {name for sensor in settings["sensors"] for name in fields(sensor)}
        settings["valve"] = node_limits(pond, site.timezone, now, settings["valve"], measured)
    return settings | {"pond": pond.id, "node": args.node, "installed": now}


def encoded(content: dict[str, Any]) -> bytes:
    return json.dumps(content, ensure_ascii=False).encode()
