"""The bytes of Milesight's LoRaWAN level sensors: a channel, a type and a value, repeated.

Their own decoders have changed units between releases, and pass on sentinels as numbers.
"""

from collections.abc import Iterator, Mapping
from typing import Any

from tameike.language import in_english
from tameike.records.messages import unreadable
from tameike.site.devices import Device
from tameike_gateway.devices.parts import OUT_OF_RANGE, SENSOR_FAILED, Fault, Part

_HISTORY, _BATTERY = "20ce", "0175"
_DEPTHS, _DISTANCES, _AIR = ("0377",), ("0382", "0482", "8482"), ("0367", "8367")
_LENGTHS: Mapping[str, int] = {
    **dict.fromkeys((_BATTERY, "0500", "ff01", "ff0b", "ff0f", "fffe"), 1),
    **dict.fromkeys(("0377", "0382", "0482", "0367", "ff09", "ff0a", "ffff"), 2),
    **{"8482": 3, "8367": 3, "83e9": 5, _HISTORY: 6, "ff16": 8},
}
_SENTINELS = {0xFFFF: SENSOR_FAILED, 0xFFFD: OUT_OF_RANGE}


def submersible(part: Part, _device: Device) -> Iterator[Part]:
    return _unpack(part, "depth_cm", _DEPTHS, _DISTANCES)


def ultrasonic(part: Part, _device: Device) -> Iterator[Part]:
    return _unpack(part, "distance_mm", _DISTANCES, _DEPTHS)


def _unpack(part: Part, name: str, own: tuple[str, ...], other: tuple[str, ...]) -> Iterator[Part]:
    decoded: dict[str, Any] = {}
    for kind, value in _items(part.data or b""):
        if kind in other:
            raise unreadable(in_english("its channel {} is another Milesight model's", kind))
        if kind in own:
            decoded[name] = _level(value[:2])
        elif kind == _BATTERY:
            decoded["battery_pct"] = value[0]
        elif kind in _AIR:
            decoded["air_c"] = int.from_bytes(value[:2], "little", signed=True) / 10
        elif kind == _HISTORY:
            past = part.recalled(int.from_bytes(value[:4], "little"))
            yield past.adding(**{name: _level(value[4:])})
    if decoded:
        yield part.adding(**decoded)


def _items(data: bytes) -> Iterator[tuple[str, bytes]]:
    """Up to the first of an unknown type, whose length is unknown too."""
    at = 0
    while (length := _LENGTHS.get(kind := data[at : at + 2].hex())) is not None:
        if len(value := data[at + 2 : at + 2 + length]) < length:
            raise unreadable(in_english("it ends in the middle of channel {}", kind))
        yield kind, value
        at += 2 + length


def _level(value: bytes) -> float | Fault:
    return _SENTINELS.get(raw := int.from_bytes(value, "little"), raw)
