"""The bytes of Dragino's LoRaWAN level sensors. Their own decoders give 0 for a cut cable."""

import struct
from collections.abc import Iterator
from typing import Any

from tameike.site.devices import Device
from tameike_gateway.devices.parts import Fault, Part, unreadable

_READING, _HISTORY, _STATUS, _BATCH = 2, 3, 5, 7  # ports
_RECORD_BYTES = 11
_UNDATED = "it is a batch of readings with no times. Set the sensor to send each one"
# NAMUR NE 43: a current loop beyond these signals a failure, not a measurement.
_LEAST_UA, _MOST_UA = 3800, 20_500
_NEAREST_MM, _FURTHEST_MM = 280, 7500


def ps_lb(part: Part, device: Device) -> Iterator[Part]:
    data, port = part.data or b"", part.port or _READING
    if port == _READING and data:
        if len(data) != 9:
            raise unreadable(f"a PS-LB sends 9 bytes on port 2, and this has {len(data)}")
        battery_mv, probe, range_m, loop_ua = struct.unpack_from(">HBBH", data)
        yield _with(part, battery_mv=battery_mv, **_depth(device, probe, range_m, loop_ua))
    elif port == _BATCH:
        raise unreadable(_UNDATED)
    for record, past in _records(part):
        probe, range_m, _, loop_ua = struct.unpack_from(">BBHH", record)
        yield past._replace(content=_depth(device, probe, range_m, loop_ua))
    yield from _status(part)


def _depth(device: Device, probe: int, range_m: float, loop_ua: int) -> dict[str, Any]:
    depth: float | Fault
    if loop_ua < _LEAST_UA:
        depth = Fault("cut_cable")
    elif loop_ua > _MOST_UA:
        depth = Fault("over_range")
    elif device.range_m or (probe == 0 and range_m):
        depth = max(loop_ua - 4000, 0) / 16_000 * (device.range_m or range_m)
    else:
        depth = Fault("range_m_not_set" if probe == 0 else "not_a_depth_probe")
    return {"depth_m": depth, "loop_ua": loop_ua}


def dds75(part: Part, _device: Device) -> Iterator[Part]:
    data = part.data or b""
    if (part.port or _READING) == _READING and data:
        if data[0] & 0x10:
            raise unreadable(_UNDATED)
        if len(data) not in (5, 8):
            raise unreadable(f"a DDS75 sends 5 or 8 bytes on port 2, and this has {len(data)}")
        battery_mv, distance_mm = struct.unpack_from(">HH", data)
        yield _with(part, battery_mv=battery_mv & 0x3FFF, distance_mm=_echo(distance_mm))
    for record, past in _records(part):
        yield past._replace(content={"distance_mm": _echo(int.from_bytes(record[2:4]))})
    yield from _status(part)


def _echo(distance_mm: int) -> float | Fault:
    if _NEAREST_MM <= distance_mm <= _FURTHEST_MM:
        return distance_mm
    return Fault("out_of_range" if distance_mm else "no_sensor")


def _records(part: Part) -> Iterator[tuple[bytes, Part]]:
    """Stored readings, each ending in its time. Zeros fill a reply that has none."""
    data = (part.data or b"") if part.port == _HISTORY else b""
    if len(data) % _RECORD_BYTES:
        raise unreadable(f"history comes in records of 11 bytes, and this has {len(data)}")
    for start in range(0, len(data), _RECORD_BYTES):
        if any(record := data[start : start + _RECORD_BYTES]):
            yield record, part._replace(stamp=int.from_bytes(record[7:]), is_history=True)


def _status(part: Part) -> Iterator[Part]:
    if part.port == _STATUS and part.data and len(part.data) >= 7:
        yield _with(part, battery_mv=int.from_bytes(part.data[5:7]))


def _with(part: Part, **decoded: Any) -> Part:
    """Beside what the network server decoded, which a user's own field may want."""
    return part._replace(content=part.content | decoded)
