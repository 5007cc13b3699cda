"""The bytes of Dragino's LoRaWAN level sensors. Their own decoders give 0 for a cut cable."""

import struct
from collections.abc import Iterator

from tameike.language import in_english, mark
from tameike.records.messages import unreadable
from tameike.site.devices import Device
from tameike_gateway.devices.parts import OUT_OF_RANGE, Fault, Part

_READING, _HISTORY, _STATUS, _BATCH = 2, 3, 5, 7  # ports
_RECORD_BYTES = 11
_UNDATED = mark("it is a batch of readings with no times. Set the sensor to send each one")
# NAMUR NE 43: a current loop beyond these signals a failure, not a measurement.
_LEAST_UA, _MOST_UA = 3800, 20_500
_NEAREST_MM, _FURTHEST_MM = 280, 7500


def ps_lb(part: Part, device: Device) -> Iterator[Part]:
    data, port = part.data or b"", part.port or _READING
    if port == _READING and data:
        if (size := len(data)) != 9:
            raise unreadable(in_english("a PS-LB sends 9 bytes on port 2, and this has {}", size))
        battery_mv, probe, range_m, loop_ua = struct.unpack_from(">HBBH", data)
        depth = _depth(device, probe, range_m, loop_ua)
        yield part.adding(battery_mv=battery_mv, depth_m=depth, loop_ua=loop_ua)
    elif port == _BATCH:
        raise unreadable(_UNDATED)
    for record, past in _records(part):
        probe, range_m, _, loop_ua = struct.unpack_from(">BBHH", record)
        yield past.adding(depth_m=_depth(device, probe, range_m, loop_ua), loop_ua=loop_ua)
    yield from _status(part)


def _depth(device: Device, probe: int, range_m: float, loop_ua: int) -> float | Fault:
    if not _LEAST_UA <= loop_ua <= _MOST_UA:
        return Fault(mark("cut_cable") if loop_ua < _LEAST_UA else mark("over_range"))
    if device.range_m or (probe == 0 and range_m):
        return max(loop_ua - 4000, 0) / 16_000 * (device.range_m or range_m)
    return Fault(mark("range_m_not_set") if probe == 0 else mark("not_a_depth_probe"))


def dds75(part: Part, _device: Device) -> Iterator[Part]:
    data = part.data or b""
    if (part.port or _READING) == _READING and data:
        if data[0] & 0x10:
            raise unreadable(_UNDATED)
        if len(data) not in (5, 8):
            reason = in_english("a DDS75 sends 5 or 8 bytes on port 2, and this has {}", len(data))
            raise unreadable(reason)
        battery_mv, distance_mm = struct.unpack_from(">HH", data)
        yield part.adding(battery_mv=battery_mv & 0x3FFF, distance_mm=_echo(distance_mm))
    for record, past in _records(part):
        yield past.adding(distance_mm=_echo(int.from_bytes(record[2:4])))
    yield from _status(part)


def _echo(distance_mm: int) -> float | Fault:
    if _NEAREST_MM <= distance_mm <= _FURTHEST_MM:
        return distance_mm
    return OUT_OF_RANGE if distance_mm else Fault(mark("no_sensor"))


def _records(part: Part) -> Iterator[tuple[bytes, Part]]:
    """Stored readings, each ending in its time. Zeros fill a reply that has none."""
    data = (part.data or b"") if part.port == _HISTORY else b""
    if (size := len(data)) % _RECORD_BYTES:
        raise unreadable(in_english("history comes in records of 11 bytes, and this has {}", size))
    for start in range(0, size, _RECORD_BYTES):
        if any(record := data[start : start + _RECORD_BYTES]):
            yield record, part.recalled(int.from_bytes(record[7:]))


def _status(part: Part) -> Iterator[Part]:
    if part.port == _STATUS and part.data and len(part.data) >= 7:
        yield part.adding(battery_mv=int.from_bytes(part.data[5:7]))
