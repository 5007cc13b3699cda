"""The [[pond.device]] tables: bought sensors and meters. The gateway's `devices` reads them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import tzinfo
from pathlib import Path
from typing import Any, NamedTuple

from tameike.language import either, say
from tameike.site import values
from tameike.site.dated import ALWAYS, Dated, read_dated
from tameike.site.fields import FIELD_NAMES, Field, read_field
from tameike.site.keys import KEYS
from tameike.site.notices import Secret, take_secret
from tameike.site.section import Section

DEVICE_PORT = 8090
"""Where devices post over HTTP, unless the gateway is given another."""
Parts = dict[str, tuple[str, ...]]
"""For each measurement that is a sum, the sources that add up to it."""


class _Traits(NamedTuple):
    own_keys: tuple[str, ...] = ()
    is_meter: bool = False
    is_lorawan: bool = False
    is_polled: bool = False
    gives_distance: bool = False
    is_open: bool = False
    """Its user names the values, so the fields that are given replace the usual ones."""


MODELS = {
    "dragino-ps-lb": _Traits(("range_m",), is_lorawan=True),
    "dragino-dds75": _Traits(is_lorawan=True, gives_distance=True),
    "milesight-em500-swl": _Traits(is_lorawan=True),
    "milesight-udl": _Traits(is_lorawan=True, gives_distance=True),
    "shelly": _Traits(("channel", "generation"), is_meter=True),
    "tasmota": _Traits(("device_timezone",), is_meter=True),
    "victron": _Traits(is_meter=True),
    "ecowitt": _Traits(),
    "emoncms": _Traits(("columns",), is_meter=True, is_open=True),
    "sunspec": _Traits(is_meter=True, is_polled=True),
    "pzem": _Traits(is_meter=True, is_polled=True),
    "custom": _Traits(("time", "device_timezone"), is_open=True),
}
_OWN_KEYS = {key for kind in MODELS.values() for key in kind.own_keys}
_WHOLE_APPLICATION = re.compile(r"(v3|application)(/[^/]+(/devices?(/\+.*)?)?)?")
# A key that means nothing without one of some others.
_NEEDS = {
    "broker": ("topic",),
    **dict.fromkeys(("username", "ca_file"), ("broker",)),
    **dict.fromkeys(("password_env", "password_file"), ("username",)),
    "port": ("host",),
    **dict.fromkeys(("baud", "parity"), ("serial",)),
    **dict.fromkeys(("unit_id", "every_s"), ("host", "serial")),
}


@dataclass(frozen=True, kw_only=True)
class Device:
    id: str
    model: str
    fields: tuple[Field, ...] = ()
    without: frozenset[str] = frozenset()
    """What the model would read, and is not wanted."""
    sender: str | None = None
    gauge: str = "pond"
    mounting_height_m: float | None = None
    range_m: float | None = None
    channel: int = 0
    generation: str = "positive"
    device_timezone: tzinfo | None = None
    columns: tuple[str, ...] = ()
    time: str | None = None
    # MQTT
    topic: str | None = None
    broker: str | None = None
    username: str | None = None
    password: Secret | None = None
    ca_file: Path | None = None
    # HTTP
    pre_shared_key: Secret | None = None
    # Modbus
    host: str | None = None
    port: int = 502
    serial: str | None = None
    baud: int = 9600
    parity: str = "none"
    unit_id: int = 1
    every_s: int = 60

    @property
    def transport(self) -> str:
        return "mqtt" if self.topic else "modbus" if self.host or self.serial else "http"

    @property
    def has_usual_fields(self) -> bool:
        return not (MODELS[self.model].is_open and (self.fields or self.columns))

    @property
    def gives_distance(self) -> bool:
        usual = MODELS[self.model].gives_distance and "distance_m" not in self.without
        return usual or any(field.name == "distance_m" for field in self.fields)

    def measures(self, name: str) -> bool:
        """Of the measurements that can add up."""
        usual = name == "power_w" and MODELS[self.model].is_meter and self.has_usual_fields
        named = name in self.columns or any(field.name == name for field in self.fields)
        return (usual or named) and name not in self.without


def read_device(section: Section) -> Device:
    """Without the checks of how it is reached, which a trial of one message does not need."""
    checks = KEYS["pond.device"] | {"model": values.choice(*MODELS)}
    given: dict[str, Any] = section.read(checks, ["id", "model"], FIELD_NAMES)
    for key in given:
        if key in _OWN_KEYS and key not in MODELS[given["model"]].own_keys:
            raise section.error(key, say("{} is not for a {}", section.name(key), given["model"]))
        if key in _NEEDS and given.keys().isdisjoint(_NEEDS[key]):
            raise section.error(key, say("{} needs {}", section.name(key), either(_NEEDS[key])))
    for name in given.get("columns", ()):
        if name and name not in FIELD_NAMES:
            cause = say('{} in columns is no measurement; "" skips one', name)
            raise section.error("columns", cause)
    for secret in ("password", "pre_shared_key"):
        if f"{secret}_env" in given or f"{secret}_file" in given:
            given[secret] = take_secret(section, given, secret)
    if "ca_file" in given:
        given["ca_file"] = section.file.parent / given["ca_file"]
    fields = {name: read_field(section, name) for name in FIELD_NAMES if name in section.content}
    return Device(
        **given,
        fields=tuple(filter(None, fields.values())),
        without=frozenset(name for name, field in fields.items() if field is None),
    )


def read_devices(pond: Section) -> dict[str, Device]:
    devices: dict[str, Device] = {}
    for section in pond.children("device"):
        device = read_device(section)
        if device.id in devices:
            raise section.error("id", say("an earlier device of this pond has the same id"))
        if cause := _what_is_lacking(device):
            raise section.error("model", say("device {} {}", device.id, cause))
        devices[device.id] = device
    return devices


def _what_is_lacking(device: Device) -> str | None:
    kind, polled = MODELS[device.model], device.transport == "modbus"
    addressed = [field.address is not None for field in device.fields]
    if sum(map(bool, (device.topic, device.host, device.serial))) > 1:
        return say("may have only one of topic, host and serial")
    if (kind.is_polled or any(addressed)) and not polled:
        return say("is read by Modbus, and needs host or serial")
    if polled and not (all(addressed) and (kind.is_polled or (kind.is_open and addressed))):
        return say(
            'is read by Modbus, so it is a "sunspec", a "pzem", or has an address in each field'
        )
    if device.gives_distance and device.mounting_height_m is None:
        return say(
            "measures down to the water, and needs mounting_height_m: its height over the bed"
        )
    if kind.is_lorawan and device.transport == "http" and not device.sender:
        return say(
            "needs a topic; or its EUI as sender, since a webhook brings every device's uplinks"
        )
    if kind.is_lorawan and not device.sender and _WHOLE_APPLICATION.fullmatch(device.topic or ""):
        return say(
            "has a topic that brings every device's uplinks. Give its own, or its EUI as sender"
        )
    if device.model == "victron" and not re.match(r"N/[^/+]+(/|$)", device.topic or ""):
        return say('needs a topic such as "N/PORTAL/solarcharger/279"')
    return None


def read_parts(pond: Section, zone: tzinfo, devices: Sequence[Device]) -> Dated[Parts]:
    """Devices that measure the same flow or power add up, unless [pond.add_up] says otherwise."""
    checks = KEYS["pond.add_up"]
    usual = {name: tuple(d.id for d in devices if d.measures(name)) for name in checks}

    def sums(given: Parts) -> Parts:
        each = {name: tuple(dict.fromkeys(ids)) for name, ids in (usual | given).items()}
        return {name: ids for name, ids in each.items() if len(ids) > 1}

    if sections := pond.children("add_up"):
        return read_dated(sections, zone, lambda one: sums(one.read(checks, tables=["from"])))
    return Dated((ALWAYS,), (sums({}),)) if sums({}) else Dated()
