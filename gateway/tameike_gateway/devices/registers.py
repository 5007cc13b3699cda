"""Modbus registers as a message holds them, and the numbers in them.

A poll is kept as {"blocks": [{"function", "address", "registers"}, …]}, or as {"error": why}. To
try by hand, one such block will do, or an RTU exchange in hex: {"request", "reply"}.
"""

import struct
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from tameike.language import in_english
from tameike.records.messages import unreadable
from tameike.site.fields import Field
from tameike_gateway.devices.parts import Fault

MOST_AT_ONCE = 125
_FORMATS = {"u16": "H", "i16": "h", "u32": "I", "i32": "i", "f32": "f", "u64": "Q"}


class Block(NamedTuple):
    function: int | None
    address: int
    registers: Sequence[int]


class Request(NamedTuple):
    function: int
    address: int
    length: int


def blocks(content: dict[str, Any]) -> list[Block]:
    try:
        if "reply" in content:
            return [_exchange(bytes.fromhex(content["request"]), bytes.fromhex(content["reply"]))]
        found = [
            Block(one.get("function"), one["address"], list(one["registers"]))
            for one in content.get("blocks", [content])
        ]
        for block in found:
            struct.pack(f">i{len(block.registers)}H", block.address, *block.registers)
        return found
    except (LookupError, TypeError, ValueError, AttributeError, struct.error):
        example = '{"address": 0, "registers": [1]}'
        raise unreadable(in_english("it is no Modbus reply, such as {}", example)) from None


def value(content: dict[str, Any], field: Field) -> float | Fault | None:
    if "error" in content:
        return Fault(str(content["error"])[:40])
    for function, address, words in blocks(content):
        start, length = (field.address or 0) - address, length_of(field.type)
        if function in (None, field.function) and 0 <= start <= len(words) - length:
            return decode(words[start : start + length], field.type, field.word_order)
    return None


def decode(words: Sequence[int], kind: str, word_order: str = "big") -> float:
    ordered = words if word_order == "big" else words[::-1]
    found: float = struct.unpack(f">{_FORMATS[kind]}", struct.pack(f">{len(words)}H", *ordered))[0]
    return float(f"{found:.7g}") if kind == "f32" else found


def length_of(kind: str) -> int:
    return struct.calcsize(f">{_FORMATS[kind]}") // 2


def requests(fields: Iterable[Field]) -> list[Request]:
    """Neighbours are read together. A gap is not, since a meter may refuse an unused address."""
    merged: list[Request] = []
    for one in sorted(Request(f.function, f.address or 0, length_of(f.type)) for f in fields):
        last = merged[-1] if merged else None
        if last and last.function == one.function and one.address <= last.address + last.length:
            length = max(last.length, one.address + one.length - last.address)
            merged[-1] = last._replace(length=length)
        else:
            merged.append(one)
    return merged


def _exchange(request: bytes, reply: bytes) -> Block:
    from pymodbus.framer import FramerRTU  # slow to import

    if not FramerRTU.check_CRC(reply[:-2], int.from_bytes(reply[-2:])):
        raise unreadable(in_english("the reply fails its CRC"))
    _, function, address, length = struct.unpack_from(">BBHH", request)
    return Block(function, address, struct.unpack(f">{length}H", reply[3:-2]))
