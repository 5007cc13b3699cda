"""What a user does with bought devices: try a message, make a token, start hearing them."""

import socket
import tomllib
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from tameike.language.errors import InputError, excerpt, suggest
from tameike.site import Pond, Site
from tameike.site.devices import Device, read_device
from tameike.site.section import Section
from tameike.store import Database, devices, transaction
from tameike.store.devices import Message
from tameike_app.services import Services
from tameike_gateway.devices import routes
from tameike_gateway.devices.interpret import interpret
from tameike_gateway.devices.parts import Fault
from tameike_gateway.devices.strangers import describe
from tameike_gateway.ingest.receiver import Receiver
from tameike_gateway.inputs.mqtt import Gateway


class TriedSample(NamedTuple):
    t: int | None
    """None is the time of arrival."""
    values: dict[str, float]
    faults: dict[str, str]


class Trial(NamedTuple):
    samples: list[TriedSample]
    """Oldest first."""
    looks_like: str | None
    """Where it gave none: a table for the site file that would."""


def device_from(model: str, settings: Mapping[str, str]) -> Device:
    """`settings` are keys of a [[pond.device]] table. Text needs no quotes here."""
    content: dict[str, Any] = {"id": "trial", "model": model}
    for dotted, written in settings.items():
        key, _, inner = dotted.partition(".")
        value = _typed(inner or key, written)
        earlier = content.get(key) if isinstance(content.get(key), dict) else {}
        content[key] = {**(earlier or {}), inner: value} if inner else value
    try:
        return read_device(Section(content, Path("."), ""))
    except InputError as error:
        raise InputError(str(error).removeprefix(".: ")) from None


def _typed(key: str, written: str) -> object:
    if key == "columns" and not written.startswith("["):
        return written.split(",")
    try:
        value = tomllib.loads(f"value = {written}")["value"]
    except (ValueError, RecursionError):
        return written
    is_text = key in ("id", "sender", "time", "path", "topic", "device_timezone")
    return written if is_text and (not isinstance(value, str) or key in ("time", "path")) else value


def try_message(device: Device, message: Message) -> Trial:
    """Nothing is stored. Raises InputError for a message that the gateway would set aside."""
    meaning = interpret(device, message)
    if meaning.other_senders:
        senders = " or ".join(map(excerpt, meaning.other_senders))
        raise InputError(f"it is from {senders}, and the device's sender is {device.sender}")
    stranger = None if meaning.found else describe(message)
    if meaning.refusal:
        other = stranger and stranger.model not in (device.model, "custom") and stranger.model
        raise InputError(f"{meaning.refusal}" + (f". It looks like a {other}" if other else ""))
    found = [
        TriedSample(
            t,
            {name: value for name, value in values.items() if not isinstance(value, Fault)},
            {name: value.reason for name, value in values.items() if isinstance(value, Fault)},
        )
        for t, values, _ in sorted(meaning.found, key=lambda one: one.t or message.received)
    ]
    return Trial(found, stranger.settings if stranger else None)


def named_device(pond: Pond, name: str) -> Device:
    if name not in pond.devices:
        hint = suggest(name, pond.devices) if pond.devices else "Add a [[pond.device]] table."
        raise InputError(f"pond {pond.id} has no device {excerpt(name)}. {hint}")
    return pond.devices[name]


def make_token(db: Database, pond: Pond, device: Device, *, replace: bool) -> str:
    if device.transport != "http":
        raise InputError(
            f"{device.id} has a topic, host or serial port, so it does not post over HTTP"
        )
    with transaction(db):
        if devices.has_token(db, pond.id, device.id) and not replace:
            raise InputError(
                f"{device.id} has a token, which cannot be shown again. --new replaces it"
            )
        return devices.new_token(db, pond.id, device.id)


def any_posts(site: Site) -> bool:
    return any(d.transport == "http" for pond in site.ponds.values() for d in pond.devices.values())


def start_inputs(
    services: Services, site: Site, data: Path, receiver: Receiver, listener: socket.socket | None
) -> None:
    """All but the devices on the gateway's own broker. `listener` is for those that post."""
    for broker, owned in routes.by_broker(site).items():
        if broker is not None:
            own = routes.Routes(owned, hear_strangers=False)
            services.start(Gateway(receiver, data, broker, (), own).run)
    wires: dict[object, list[routes.Owned]] = {}
    for pond in site.ponds.values():
        for device in pond.devices.values():
            if device.transport == "modbus":
                wire = device.serial or (device.host, device.port)
                wires.setdefault(wire, []).append((pond.id, device))
    for owned in wires.values():
        from tameike_gateway.inputs.polling import Poller  # slow, and often not needed

        services.start(partial(Poller(receiver, owned).run, data))
    if listener:
        from tameike_gateway.inputs.webhooks import Webhooks

        services.start(partial(Webhooks(site, receiver).serve, data, listener))
