"""One sample as it lies in the spool, and as it goes into a message.

A record is: its length (1 byte); seq, the node's running seconds and Unix time, 0 if unknown
(4 each, little-endian); for each measurement its field number (1) and a zigzag varint; a CRC-32
of all that (4). Values are scaled integers from here on, because the ESP32's 32-bit floats
cannot hold a time or a large counter.
"""

import struct
from binascii import crc32

# Name and decimal places. A field's number is its position, so new ones go at the end.
FIELDS = (
    ("pond_kpa", 3),
    ("air_kpa", 3),
    ("water_c", 2),
    ("channel_m", 4),
    ("power_w", 1),
    ("energy_wh", 0),
    ("rain_mm", 1),
    ("battery_v", 2),
)
_HEAD = "<BIII"
_HEAD_BYTES = 13
_CRC_BYTES = 4
_MAX_MAGNITUDE = 1e12


def seal(data: bytes) -> bytes:
    return data + struct.pack("<I", crc32(data))


def is_sealed(data: bytes) -> bool:
    return len(data) > _CRC_BYTES and seal(data[:-_CRC_BYTES]) == data


def pack(seq: int, running_s: int, t: "int | None", values: "dict[str, float]") -> bytes:
    body = bytearray()
    for number, (name, places) in enumerate(FIELDS):
        value = values.get(name)
        if value is None or not abs(value) < _MAX_MAGNITUDE:  # false for NaN too
            continue
        scaled: int = round(value * 10**places)
        rest = 2 * scaled if scaled >= 0 else -2 * scaled - 1
        body.append(number)
        while rest > 0x7F:
            body.append(rest & 0x7F | 0x80)
            rest >>= 7
        body.append(rest)
    length = _HEAD_BYTES + len(body) + _CRC_BYTES
    return seal(struct.pack(_HEAD, length, seq, running_s, t or 0) + bytes(body))


def split(data: bytes) -> "list[bytes]":
    """The whole records in `data`, passing over whatever is damaged."""
    records = []
    at = 0
    while at < len(data):
        length = data[at]
        candidate = data[at : at + length]
        if len(candidate) == length >= _HEAD_BYTES + _CRC_BYTES and is_sealed(candidate):
            records.append(candidate)
            at += length
        else:
            at += 1
    return records


def head(record: bytes) -> "tuple[int, int, int]":
    """Its seq, running seconds and time."""
    _, seq, running_s, t = struct.unpack_from(_HEAD, record)
    return seq, running_s, t


def to_json(record: bytes, running_now_s: int) -> str:
    """A sample taken before the time was known gives its age, for the gateway to date."""
    seq, running_s, t = head(record)
    when = '"t":%d' % t if t else '"age_s":%d' % max(0, running_now_s - running_s)
    parts = ['"seq":%d' % seq, when]
    at = _HEAD_BYTES
    while at < len(record) - _CRC_BYTES:
        number = record[at]
        rest = shift = 0
        while True:
            at += 1
            rest |= (record[at] & 0x7F) << shift
            shift += 7
            if record[at] < 0x80:
                break
        at += 1
        if number < len(FIELDS):  # else written by newer firmware
            name, places = FIELDS[number]
            parts.append('"%s":%s' % (name, _decimal(rest, places)))
    return "{" + ",".join(parts) + "}"


def _decimal(zigzag: int, places: int) -> str:
    digits = str((zigzag + 1) >> 1)
    if places:
        digits = "0" * (places + 1 - len(digits)) + digits
        digits = digits[:-places] + "." + digits[-places:]
    return "-" + digits if zigzag & 1 else digits
