"""Set up a bought device: try one of its messages, and make its token."""

import time
import tomllib
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

from tameike.language import either, say
from tameike.language.decoding import decode, read_bytes
from tameike.language.errors import InputError, excerpt, suggest
from tameike.language.retelling import retell
from tameike.site import load_site
from tameike.site.devices import DEVICE_PORT, Device, read_device
from tameike.site.section import Section
from tameike.store import devices, open_store, transaction
from tameike.store.devices import Message
from tameike_gateway.devices.envelopes import is_compressed
from tameike_gateway.devices.interpret import Found, interpret
from tameike_gateway.devices.parts import split_faults
from tameike_gateway.devices.strangers import describe, retell_table
from tameike_gateway.devices.times import is_plausible, unix_time

Pairs = Iterable[tuple[str, str]]


class TriedSample(NamedTuple):
    time: str | None
    """ISO, in UTC. None is the time of arrival."""
    values: dict[str, float]
    faults: dict[str, str]


class Trial(NamedTuple):
    model: str
    samples: list[TriedSample]
    """Oldest first."""
    notes: list[str]


class Token(NamedTuple):
    pond: str
    device: str
    token: str

    def instructions(self) -> str:
        url = f"http://GATEWAY:{DEVICE_PORT}/device/{self.token}"
        use = say("It also serves as a Bearer token, and as an emoncms API key.")
        return say("Token:   {}\nPost to: {}\n{} It is not shown again.", self.token, url, use)


def try_message(
    model: str,
    file: Path,
    topic: str = "",
    settings: Pairs = (),
    headers: Pairs = (),
    arrived: int | None = None,
) -> Trial:
    """Nothing is stored. Raises InputError for a message that the gateway would set aside.

    `settings` are keys of a [[pond.device]] table. Text needs no quotes there.
    """
    device, named = _device(model, settings), {name.lower(): value for name, value in headers}
    message = Message(topic, _body(file), arrived or int(time.time()), False, named)
    found, _, refusal, senders = interpret(device, message)
    if senders:
        names = either(map(excerpt, senders))
        cause = say("it is from {}, and the device's sender is {}", names, device.sender)
        raise InputError(cause, file)
    if refusal:
        cause, like = retell(str(refusal)), describe(message)
        if like and like.model not in (device.model, "custom"):
            cause = say("{}. It looks like a {}", cause, like.model)
        raise InputError(cause, file)
    samples = [_tried(one, arrived) for one in sorted(found, key=lambda f: f.t or message.received)]
    return Trial(device.model, samples, list(_advice(device, message, samples)))


def arrival_time(text: str) -> int:
    if (t := unix_time(text, None)) is None or not is_plausible(t):
        raise ValueError(say("is not a time such as 2026-06-01T09:00+09:00"))
    return int(t)


def make_token(site: Path, data: Path, pond: str, device: str, replace: bool = False) -> Token:
    known = load_site(site).pond(pond).devices
    if device not in known:
        hint = suggest(device, known) if known else say("Add a [[pond.device]] table.")
        raise InputError(say("pond {} has no device {}. {}", pond, excerpt(device), hint))
    if known[device].transport != "http":
        cause = say("{} has a topic, host or serial port, so it does not post over HTTP", device)
        raise InputError(cause)
    with open_store(data, create=True) as db, transaction(db):
        if devices.has_token(db, pond, device) and not replace:
            cause = say("{} has a token, which cannot be shown again. --new replaces it", device)
            raise InputError(cause)
        return Token(pond, device, devices.new_token(db, pond, device))


def _device(model: str, settings: Pairs) -> Device:
    content: dict[str, Any] = {"id": "trial", "model": model}
    for dotted, written in dict(settings).items():
        key, _, inner = dotted.partition(".")
        value = _typed(inner or key, written)
        earlier = content[key] if isinstance(content.get(key), dict) else {}
        content[key] = {**earlier, inner: value} if inner else value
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


def _body(path: Path) -> bytes:
    """A message that was pasted into an editor may be saved in any encoding."""
    body = read_bytes(path, 2)
    try:
        return body if is_compressed(body) else decode(body, path).encode()
    except InputError:
        return body


def _tried(found: Found, arrived: int | None) -> TriedSample:
    t = found.t or arrived
    shown = f"{datetime.fromtimestamp(t, UTC):%Y-%m-%dT%H:%M:%SZ}" if t else None
    return TriedSample(shown, *split_faults(found.values))


def _advice(device: Device, message: Message, samples: list[TriedSample]) -> Iterator[str]:
    if not samples:
        yield say("This message measures nothing, read as a {}.", device.model)
        if not message.topic and not message.body.lstrip().startswith(b"{"):
            yield say("A message that is only a value needs its --topic.")
        elif like := describe(message):
            yield say("This table would read it:\n{}", retell_table(like.settings))
        return
    if "distance_m" in samples[-1].values and device.mounting_height_m is None:
        yield say("The distance becomes a level with --set mounting_height_m=HEIGHT.")
    if samples[-1].values.get("power_w", 0) < 0 and device.model == "shelly":
        other = "negative" if device.generation == "positive" else "positive"
        yield say("If the turbine was generating, add --set generation={}.", other)
