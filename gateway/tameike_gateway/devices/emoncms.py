"""The emoncms input API, which emonhub and many home-made loggers speak."""

from collections.abc import Iterator
from typing import Any

from tameike.language import in_english
from tameike.language.errors import excerpt
from tameike.records.messages import MAX_SAMPLES, oversized, unreadable
from tameike.site.devices import Device
from tameike.store.devices import Message
from tameike_gateway.devices.envelopes import form, from_json, inflated, open_message
from tameike_gateway.devices.parts import Part
from tameike_gateway.devices.times import is_plausible, unix_time

_LATENCY_S = 10  # a sender's clock that seems out by less than this is right


def parts(message: Message, device: Device) -> list[Part]:
    route, _, query = message.topic.partition("?")
    text = inflated(message.body).decode("utf-8", "replace").strip()
    if not ("input/" in route or text.startswith(("node=", "data=", "[["))):
        return open_message(message)  # emonhub over MQTT
    given = form(query) | ({"data": text} if text.startswith("[") else form(text))
    if "input/bulk" in route or given.get("data", "").lstrip().startswith("[["):
        return list(_bulk(given, device, message.received))
    node = given.get("node") or route.partition("input/post/")[2]
    content = _posted(given, device)
    return [Part(content, (node,) if node else (), stamp=unix_time(given.get("time"), None))]


def reply(route: str, body: bytes) -> str:
    """emonhub sends again until the reply is exactly "ok", which suits every other sender too."""
    return '{"success": true}' if "fulljson=" in route or b"fulljson=" in body else "ok"


def _posted(given: dict[str, str], device: Device) -> dict[str, Any]:
    if "fulljson" in given:
        return _named([from_json(given["fulljson"])], device)
    text = given.get("json") or given.get("csv") or given.get("data")
    if text is None:
        raise unreadable(in_english("/input/post needs fulljson, json or csv"))
    items = [item.rpartition(":") for item in text.strip().strip("{}").split(",")]
    loose = [(name.strip(" \"'"), value.strip(" \"'")) for name, _, value in items]
    return _named([{name: value} if name else value for name, value in loose], device)


def _bulk(given: dict[str, str], device: Device, received: int) -> Iterator[Part]:
    rows = from_json(given.get("data", ""))
    if not isinstance(rows, list) or not all(isinstance(r, list) and len(r) > 1 for r in rows):
        raise unreadable(in_english("/input/bulk needs data=[[time,node,value,…],…]"))
    if len(rows) > MAX_SAMPLES:
        raise oversized(in_english("{} rows; the limit is {}", len(rows), MAX_SAMPLES))
    stamps = [_time(row[0]) for row in rows]
    error_s, is_own_clock = _clock_error_s(given, stamps, received)
    for stamp, (_, node, *values) in zip(stamps, rows, strict=True):
        part = Part(_named(values, device), (str(node),), stamp=stamp, is_history=True)
        if not is_own_clock:  # the same small numbers come in every message
            yield part._replace(stamp=stamp + error_s)
        else:
            yield part._replace(clock_error_s=error_s if abs(error_s) > _LATENCY_S else None)


def _clock_error_s(given: dict[str, str], stamps: list[float], now: int) -> tuple[float, bool]:
    """What makes the rows' times into Unix times, and whether those are by a running clock."""
    if "offset" in given:
        return now - _time(given["offset"]), False
    if "sentat" in given:
        return now - _time(given["sentat"]), True
    if "time" in given:
        return _time(given["time"]), False
    last = stamps[-1] if stamps else 0
    return 0 if is_plausible(last, now) else now - last, False


def _time(value: object) -> float:
    if (t := unix_time(value, None)) is None:
        raise unreadable(in_english("{} is not a time in seconds", excerpt(value)))
    return t


def _named(values: list[Any], device: Device) -> dict[str, Any]:
    """A value with no name is called by its place, from 1, as emoncms does; or by `columns`."""
    content: dict[str, Any] = {}
    for place, value in enumerate(values, 1):
        if isinstance(value, dict):
            content |= value
        elif value is not None:  # null skips a place
            column = device.columns[place - 1] if place <= len(device.columns) else ""
            content[column or str(place)] = value
    return content
