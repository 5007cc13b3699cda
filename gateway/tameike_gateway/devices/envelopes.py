"""Take a message out of whatever it came in: compression, a form, or a network server's JSON."""

import json
import re
import zlib
from base64 import b64decode
from contextlib import suppress
from typing import Any
from urllib.parse import parse_qsl

from tameike.language import in_english, mark
from tameike.language.errors import excerpt
from tameike.records import messages
from tameike.records.messages import MAX_PAYLOAD_BYTES, RefusedError, oversized, unreadable
from tameike.store.devices import Message
from tameike_gateway.devices.parts import Part
from tameike_gateway.devices.times import is_plausible, unix_time

SORACOM_NAMES = tuple(f"x-soracom-{name}" for name in ("imei", "imsi", "msisdn", "sim-id"))
SORACOM_TIME = "x-soracom-timestamp"
_FORM = re.compile(r"[\w.%-]+=")
_MOST_FORM_FIELDS = 1000


def open_message(message: Message) -> list[Part]:
    route, _, query = message.topic.partition("?")
    content = _parsed(inflated(message.body))
    if query and (isinstance(content, dict) or content is None):
        content = form(query) | (content or {})
    items = content if isinstance(content, list) else [content]
    messages.check_count(items)
    parts = [_opened(item, route.rpartition("/")[2]) for item in items]
    if headers := message.headers:
        senders = tuple(headers[name] for name in SORACOM_NAMES if name in headers)
        relayed = _whole_time(headers.get(SORACOM_TIME))
        parts = [
            p._replace(senders=p.senders + senders, relayed=p.relayed or relayed) for p in parts
        ]
    return parts


def is_compressed(body: bytes) -> bool:
    """With zlib or gzip, judging by its first byte."""
    return body[:1] in (b"\x78", b"\x1f")


def inflated(body: bytes) -> bytes:
    if len(body) <= MAX_PAYLOAD_BYTES and is_compressed(body):
        with suppress(zlib.error):
            reader = zlib.decompressobj(zlib.MAX_WBITS | 32)
            whole = reader.decompress(body, MAX_PAYLOAD_BYTES + 1)
            body = whole if reader.eof or len(whole) > MAX_PAYLOAD_BYTES else body
    if len(body) > MAX_PAYLOAD_BYTES:
        reason = mark("the limit of a message is {} bytes, before and after it is inflated")
        raise oversized(in_english(reason, MAX_PAYLOAD_BYTES))
    return body


def form(text: str) -> dict[str, str]:
    try:
        return dict(parse_qsl(text, keep_blank_values=True, max_num_fields=_MOST_FORM_FIELDS))
    except ValueError:
        raise oversized(in_english("the limit is {} form fields", _MOST_FORM_FIELDS)) from None


def from_json(text: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise unreadable(in_english("{} is not JSON: {}", excerpt(text), error)) from None


def _parsed(body: bytes) -> Any:
    """JSON, JSON lines, a form, or else the bare text."""
    try:
        text = body.decode("utf-8-sig").strip().rstrip("\x00")
    except UnicodeDecodeError:
        reason = in_english("it is not text. A network server must be set to send JSON")
        raise unreadable(reason) from None
    if text.startswith("{") and re.search(r"\}\s*\n\{", text):
        with suppress(RefusedError):
            return [from_json(line) for line in text.splitlines() if line.strip()]
    if text.startswith(("{", "[", '"')):
        return from_json(text)
    return form(text) if _FORM.match(text) else text or None


def _opened(item: Any, last_level: str) -> Part:
    if not isinstance(item, dict):
        return Part({"value": item, last_level: item})
    if "end_device_ids" in _table(item, "result"):  # as The Things Stack's storage gives it
        item = item["result"]
    if "end_device_ids" in item:
        return _things_stack(item)
    if "deviceInfo" in item or "devEUI" in item:  # the second is from its version 3
        return _chirpstack(item)
    if isinstance(item.get("content"), str) and "contentType" in item:  # SORACOM Harvest
        inner = _opened(_parsed(item["content"].encode(errors="replace")), "value")
        return inner._replace(relayed=_whole_time(item.get("time")))
    if item.keys() == {"payload"} and isinstance(item["payload"], str):  # Beam, from TCP or UDP
        with suppress(RefusedError):
            return _beam(_bytes(item["payload"]))
    return Part(item)


def _beam(data: bytes) -> Part:
    try:
        return _opened(_parsed(data), "value")._replace(data=data)
    except RefusedError:
        return Part({}, data=data)


def _things_stack(item: dict[str, Any]) -> Part:
    if item.get("simulated") is True:
        raise unreadable(
            in_english("it is a test uplink, which The Things Stack marks as simulated")
        )
    uplink = _table(item, "uplink_message")
    return Part(
        _table(uplink, "decoded_payload"),
        _names(_table(item, "end_device_ids"), "dev_eui", "device_id"),
        _whole_time(uplink.get("received_at") or item.get("received_at")),
        data=_bytes(uplink["frm_payload"]) if uplink.get("frm_payload") else None,
        port=_port(uplink.get("f_port")),
    )


def _chirpstack(item: dict[str, Any]) -> Part:
    """Its other events, such as a join, come the same way and have no port."""
    port = _port(item.get("fPort"))
    return Part(
        _table(item, "object"),
        _names(_table(item, "deviceInfo") or item, "devEui", "devEUI", "deviceName"),
        _whole_time(item.get("time")),
        data=_bytes(item["data"]) if port and item.get("data") else None,
        port=port,
    )


def _table(item: dict[str, Any], key: str) -> dict[str, Any]:
    found = item.get(key)
    return found if isinstance(found, dict) else {}


def _names(item: dict[str, Any], *keys: str) -> tuple[str, ...]:
    return tuple(item[key] for key in keys if isinstance(item.get(key), str))


def _port(value: object) -> int | None:
    return value if isinstance(value, int) else None


def _bytes(text: Any) -> bytes:
    try:
        return b64decode(text, validate=True)
    except (ValueError, TypeError):
        raise unreadable(in_english("its payload {} is not base-64", excerpt(text))) from None


def _whole_time(value: object) -> int | None:
    t = unix_time(value, None)
    return int(t) if t is not None and is_plausible(t) else None
