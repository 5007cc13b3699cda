"""What one message of a device means: its measurements, their times, and how a repeat is known."""

import re
from collections import Counter
from hashlib import blake2b
from typing import NamedTuple

from tameike.language import in_english, mark
from tameike.records.messages import RefusedError, unreadable
from tameike.site.devices import MODELS as KINDS
from tameike.site.devices import Device
from tameike.store.devices import Message
from tameike_gateway.devices.mapper import measure, search
from tameike_gateway.devices.models import MODELS, fields_of
from tameike_gateway.devices.parts import Fault, Part, Values
from tameike_gateway.devices.times import is_plausible, unix_time

# A clock that starts again at each boot may give the same time twice, but hardly within this.
_UNSET_CLOCK_S = 3600


class Found(NamedTuple):
    t: int | None
    """None is the time of arrival."""
    values: Values
    moment: str
    """The same when the reading is sent again, in whatever message."""


class Meaning(NamedTuple):
    found: list[Found]
    identity: bytes
    """The same for a repeat of the message."""
    refusal: RefusedError | None = None
    other_senders: tuple[str, ...] = ()
    """Its names, if it is all from another device than the one named by `sender`."""


def interpret(device: Device, message: Message) -> Meaning:
    model = MODELS[device.model]
    try:
        opened = model.open(message, device)
        own = [part for part in opened if _is_from(device, part)]
        if KINDS[device.model].is_lorawan and any(one.content and not one.data for one in own):
            reason = mark("it has no uplink bytes, as The Things Stack or ChirpStack sends them")
            raise unreadable(reason)
        parts = [_named(device, one) for part in own for one in model.unpack(part, device)]
        its_parts = [part for part in parts if _is_from(device, part)]
        if others := (not own and opened) or (not its_parts and parts):
            return Meaning([], b"", other_senders=others[0].senders)
        found = _measured(device, message, its_parts)
    except RefusedError as refusal:
        return refused(message, refusal)
    when = found[-1].moment if found else str(message.received)
    return Meaning(found, _identity(message, when))


def refused(message: Message, refusal: RefusedError) -> Meaning:
    return Meaning([], _identity(message, str(message.received)), refusal)


def plain_name(sender: str) -> str:
    """An EUI is written in either case, and with or without separators."""
    return re.sub(r"[:\s-]", "", sender.lower())


def _is_from(device: Device, part: Part) -> bool:
    names = [plain_name(name) for name in part.senders]
    return not device.sender or not names or plain_name(device.sender) in names


def _named(device: Device, part: Part) -> Part:
    """With the name and the time that its content gives."""
    model = MODELS[device.model]
    if model.sender and isinstance(name := search(model.sender, part.content), str):
        part = part._replace(senders=(*part.senders, name))
    if part.stamp is None and (path := device.time or model.time):
        zone = device.device_timezone or model.zone
        part = part._replace(stamp=unix_time(search(path, part.content), zone))
    return part


def _measured(device: Device, message: Message, parts: list[Part]) -> list[Found]:
    found, senders, undated = [], set(), 0
    for part in parts:
        if values := measure(fields_of(device), message.topic.partition("?")[0], part.content):
            t, moment = _dated(part, message)
            if t is None and part.is_history:
                undated += 1
            else:
                found.append(Found(t, _with_level(device, values), moment))
                senders.add(part.senders[:1])
    if len(senders) > 1:
        names = ", ".join(sorted(name[:40] for one in senders for name in one)[:5])
        reason = mark("it mixes the values of {}. Give the device one of them as sender")
        raise unreadable(in_english(reason, names))
    now = Counter(name for one in found if one.t is None for name in one.values)
    if max(now.values(), default=0) > 1:
        reason = in_english(
            "it holds several readings with no time to believe. If their times have no offset, "
            "give the device its device_timezone; if they are under another name, its time"
        )
        raise unreadable(reason)
    if undated and not found:
        raise unreadable(in_english("it holds stored readings, dated by a clock that is not set"))
    return found


def _dated(part: Part, message: Message) -> tuple[int | None, str]:
    """By the device's clock if that is plausible, or else by a network server's."""
    now = part.relayed or (None if message.clock_behind else message.received)
    if part.stamp is None:
        return part.relayed, str(part.relayed or message.received)
    by_device = part.stamp + (part.clock_error_s or 0)
    can_tell = now is not None or part.clock_error_s is None
    otherwise = None if part.is_history else part.relayed
    t = int(by_device) if can_tell and is_plausible(by_device, now) else otherwise
    if is_plausible(part.stamp) and t == int(by_device):
        return t, str(part.stamp)
    if part.relayed and t == part.relayed:
        return t, str(t)
    return t, f"{part.stamp}/{(t or message.received) // _UNSET_CLOCK_S}"


def _with_level(device: Device, values: Values) -> Values:
    distance, height_m = values.get("distance_m"), device.mounting_height_m
    if distance is None or (height_m is None and not isinstance(distance, Fault)):
        return values
    level = distance if isinstance(distance, Fault) else round((height_m or 0) - distance, 9)
    return {f"{device.gauge}_m": level} | values


def _identity(message: Message, when: str) -> bytes:
    head = f"{message.topic}\n{when}\n".encode(errors="replace")
    return blake2b(head + message.body, digest_size=16).digest()
