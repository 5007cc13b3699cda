"""SunSpec inverters: find the model's block in the chain, and read power, energy and volts."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from tameike.language import in_english, mark
from tameike.records.messages import unreadable
from tameike.site.devices import Device
from tameike_gateway.devices import registers
from tameike_gateway.devices.parts import NO_VALUE, Fault, Part
from tameike_gateway.devices.registers import Request

BASES = (40_000, 0, 50_000)
MARK = [0x5375, 0x6E53]  # "SunS"
_END, _LONGEST_CHAIN = 0xFFFF, 100
_ABSENT = {"i16": -0x8000, "u16": 0xFFFF, "u32": 0, "u64": 2**64 - 1}


class _Point(NamedTuple):
    """Offsets count from the register that holds the model's number."""

    name: str
    offset: int
    type: str
    scale_offset: int | None = None


# The voltage is from phase to neutral, or failing that, between phases.
_WHOLE = (
    _Point("W", 14, "i16", 15),
    _Point("WH", 24, "u32", 26),
    _Point("V", 10, "u16", 13),
    _Point("V", 7, "u16", 13),
)
_FLOAT = (
    _Point("W", 22, "f32"),
    _Point("WH", 32, "f32"),
    _Point("V", 16, "f32"),
    _Point("V", 10, "f32"),
)
_DER = (
    _Point("W", 10, "i16", 116),
    _Point("WH", 19, "u64", 120),
    _Point("V", 16, "u16", 114),
    _Point("V", 15, "u16", 114),
)
_POINTS = (
    dict.fromkeys((101, 102, 103), _WHOLE) | dict.fromkeys((111, 112, 113), _FLOAT) | {701: _DER}
)


def find_inverter(first: int, read: Callable[[int], Sequence[int]]) -> Request:
    """Walks the chain from its first model. `read` gives the two registers at an address."""
    address, seen = first, list[int]()
    while len(seen) < _LONGEST_CHAIN and len(head := read(address)) == 2 and head[0] != _END:
        if head[0] in _POINTS:
            return Request(3, address, min(2 + head[1], registers.MOST_AT_ONCE))
        seen.append(head[0])
        address += 2 + head[1]
    reason = mark("it has none of the SunSpec models 101-103, 111-113 and 701, only {}")
    raise unreadable(in_english(reason, str(seen)))


def unpack(part: Part, _device: Device) -> Iterator[Part]:
    if "error" in part.content:
        fault = Fault(str(part.content["error"])[:40])
        yield part.adding(W=fault, WH=fault)
        return
    for _, _, words in registers.blocks(part.content)[:1]:
        yield part.adding(**_inverter(words))


def _inverter(words: Sequence[int]) -> dict[str, Any]:
    """From the whole chain, or the inverter's block alone."""
    _, start, length = find_inverter(2 * (list(words[:2]) == MARK), lambda at: words[at : at + 2])
    block, content = words[start : start + length], dict[str, Any]()
    for point in _POINTS[block[0]]:
        if (found := _read(block, point)) is not None:
            content.setdefault(point.name, found)
    return {"W": NO_VALUE} | content


def _read(block: Sequence[int], point: _Point) -> float | None:
    end = point.offset + registers.length_of(point.type)
    if max(end - 1, point.scale_offset or 0) >= len(block):
        return None
    raw = registers.decode(block[point.offset : end], point.type)
    if math.isnan(raw) or raw == _ABSENT.get(point.type):
        return None
    if point.scale_offset is None:
        return raw
    exponent = registers.decode([block[point.scale_offset]], "i16")
    return raw * 10.0**exponent if abs(exponent) <= 10 else None
