"""Read a node's settings file, and give the config that its firmware reads."""

import json
import time
from pathlib import Path
from typing import Any

from tameike.language import say
from tameike.site import Site, values
from tameike.site.notices import take_secret
from tameike.site.reader import read_toml
from tameike.site.section import Section
from tameike.site.values import Check, whole
from tameike_app.nodes.sensors import fields, read_sensors
from tameike_app.nodes.valve import node_limits, read_valve
from tameike_app.nodes.wiring import read_pins
from tameike_gateway.access.broker_address import MQTT_PORT, MQTTS_PORT

FORMAT = 1


def _plain_text(value: object) -> str:
    if not (text := values.text(value)) or not text.isprintable() or '"' in text:
        raise ValueError(say("must be a name, with no quotation mark in it"))
    return text


def _ssid(value: object) -> str:
    if not 0 < len((text := values.text(value)).encode()) <= 32:
        raise ValueError(say("must be the network's name, of 1 to 32 bytes"))
    return text


_PASSWORD: dict[str, Check] = {
    "password_env": values.variable_name,
    "password_file": values.file_name,
}
_TOP: dict[str, Check] = {
    "format": whole(1, FORMAT),
    "interval_s": whole(10, 3600),
    "send_every": whole(1, 288),
    "deep_sleep": values.yes_or_no,
    "clock_chip": values.yes_or_no,
    "watch_s": whole(0, 3600),
    "warm_up_ms": whole(0, 20_000),
    "batch": whole(1, 30),
    "timeout_s": whole(1, 100),
}
# For each table: its keys, and those of them that it needs.
_LINKS: dict[str, tuple[dict[str, Check], list[str]]] = {
    "wifi": ({"ssid": _ssid, **_PASSWORD}, ["ssid"]),
    "lte": ({"apn": _plain_text, "username": _plain_text, **_PASSWORD}, ["apn"]),
    "serial": ({"baud": whole(1200, 921_600)}, []),
    "broker": ({"host": values.host, "port": whole(1, 65_535), "tls": values.yes_or_no}, ["host"]),
}


def node_config(site: Site, pond: str, node: str, path: Path) -> dict[str, Any]:
    own, now, settings = site.pond(pond), int(time.time()), _read(path)
    if "valve" in settings:
        measured = {name for sensor in settings["sensors"] for name in fields(sensor)}
        settings["valve"] = node_limits(own, site.timezone, now, settings["valve"], measured)
    return settings | {"pond": pond, "node": node, "installed": now}


def encoded(content: dict[str, Any]) -> bytes:
    return json.dumps(content, ensure_ascii=False).encode()


def _read(path: Path) -> dict[str, Any]:
    top = read_toml(path, FORMAT)
    settings = top.read(_TOP, tables=[*_LINKS, "sensor", "pins", "valve"])
    settings["format"] = FORMAT
    settings |= {name: _link(top.child(name), name) for name in _LINKS if name in top.content}
    ways = settings.keys() & _LINKS
    if ways not in ({"wifi", "broker"}, {"lte", "broker"}, {"serial"}):
        cause = say("a node needs [wifi] and [broker], or [lte] and [broker], or [serial] alone")
        raise top.error(min(ways, default=""), cause)
    if settings.get("deep_sleep") and settings.get("serial") == {}:
        raise top.error("deep_sleep", say("deep sleep drops the USB link. Set deep_sleep = false"))
    if broker := settings.get("broker"):
        broker.setdefault("port", MQTTS_PORT if broker.setdefault("tls", True) else MQTT_PORT)
    settings["sensors"] = read_sensors(top.children("sensor"))
    if not settings["sensors"]:
        raise top.error("sensor", say("has no [[sensor]]. `tameike node init` prints an example"))
    if "valve" in top.content:
        settings["valve"] = read_valve(top, settings)
    return settings | {"pins": read_pins(top, settings)}


def _link(section: Section, name: str) -> dict[str, Any]:
    if "password" in section.content:
        raise section.error("password", say("it is a secret: give password_env or password_file"))
    given = section.read(*_LINKS[name])
    if given.keys() & _PASSWORD:
        given["password"] = take_secret(section, given, "password").reveal()
    return given
