"""One sample as it lies in the spool, and as it goes into a message.

A record is: its length (1 byte); seq, the node's running seconds and Unix time, 0 if unknown
(4 each, little-endian; seq's top bit says that the time is not trusted); for each measurement its
field number (1) and a zigzag varint, or the number plus 128 and its reason for being missing; a
CRC-32 of all that (4). Values are scaled integers from here on, because the ESP32's 32-bit floats
cannot hold a time or a large counter.
"""

import struct
from binascii import crc32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from tameike_node.ports import Faults, Values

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
    ("pond_m", 4),
    ("generator_v", 1),
    ("valve_pct", 0),
    ("target_m3s", 4),
    ("state", 0),
    ("reason", 0),
    ("pipe_kpa", 2),
    ("float_up", 0),
)
# Likewise numbered by position.
REASONS = ("error", "no_answer", "garbled", "refused", "loop_open", "loop_high", "range", "unit")
WORDS = {
    "state": ("closing", "closed", "priming", "running", "opened", "stuck"),
    "reason": ("error", "irrigation", "rain", "drainage", "spill", "no_release", "planned_stop")
    + ("standing", "off", "keeper", "boot", "update", "reserve", "no_time", "gauge", "stale_gauge")
    + ("battery", "overvoltage", "lost_load", "stuck", "unprimed", "not_primed", "no_flow")
    + ("unpaid", "level_jump", "float", "blocked"),
}
_HEAD = "<BIII"
_HEAD_BYTES = 13
_CRC_BYTES = 4
_MAX_MAGNITUDE = 10**12
_UNTRUSTED, _MISSING = 1 << 31, 0x80


def seal(data: bytes) -> bytes:
    return data + struct.pack("<I", crc32(data))


def is_sealed(data: bytes) -> bool:
    return len(data) > _CRC_BYTES and seal(data[:-_CRC_BYTES]) == data


def body(values: "Values", faults: "Faults") -> bytes:
    packed = bytearray()
    for number, (name, places) in enumerate(FIELDS):
        value = values.get(name)
        if value is not None and abs(value) < _MAX_MAGNITUDE:  # false for NaN too
            scaled: int = round(value * 10**places)
            rest = 2 * scaled if scaled >= 0 else -2 * scaled - 1
            packed.append(number)
        elif value is not None or name in faults:
            rest = REASONS.index(faults.get(name, "range"))
            packed.append(number | _MISSING)
        else:
            continue
        while rest > 0x7F:
            packed.append(rest & 0x7F | 0x80)
            rest >>= 7
        packed.append(rest)
    return bytes(packed)


def pack(seq: int, running_s: int, t: "int | None", trusted: bool, content: bytes) -> bytes:
    length = _HEAD_BYTES + len(content) + _CRC_BYTES
    marked = seq if trusted and t else seq | _UNTRUSTED
    return seal(struct.pack(_HEAD, length, marked, running_s, t or 0) + content)


def split(data: bytes, at: int = 0) -> "list[bytes]":
    """The whole records in `data`, passing over whatever is damaged."""
    records = []
    while at < len(data):
        length = data[at]
        candidate = data[at : at + length]
        if len(candidate) == length >= _HEAD_BYTES + _CRC_BYTES and is_sealed(candidate):
            records.append(candidate)
            at += length
        else:
            at += 1
    return records


def head(record: bytes) -> "tuple[int, int, int, bool]":
    """Its seq, running seconds and time, and whether that time is trusted."""
    _, marked, running_s, t = struct.unpack_from(_HEAD, record)
    return marked % _UNTRUSTED, running_s, t, marked < _UNTRUSTED


def to_json(record: bytes, when: "Callable[[int, int, bool], str]") -> str:
    seq, running_s, t, trusted = head(record)
    parts, faults = ['"seq":%d' % seq, when(running_s, t, trusted)], []
    at = _HEAD_BYTES
    while at < len(record) - _CRC_BYTES:
        number, missing = record[at] % _MISSING, record[at] >= _MISSING
        rest = shift = 0
        while True:
            at += 1
            rest |= (record[at] & 0x7F) << shift
            shift += 7
            if record[at] < 0x80:
                break
        at += 1
        if number >= len(FIELDS):  # written by newer firmware
            continue
        name, places = FIELDS[number]
        if missing:
            faults.append('"%s":"%s"' % (name, REASONS[rest if rest < len(REASONS) else 0]))
        elif name in WORDS:
            words = WORDS[name]
            parts.append('"%s":"%s"' % (name, words[rest // 2 if rest // 2 < len(words) else 0]))
        else:
            parts.append('"%s":%s' % (name, _decimal(rest, places)))
    if faults:
        parts.append('"faults":{' + ",".join(faults) + "}")
    return "{" + ",".join(parts) + "}"


def _decimal(zigzag: int, places: int) -> str:
    digits = str((zigzag + 1) >> 1)
    if places:
        digits = "0" * (places + 1 - len(digits)) + digits
        digits = digits[:-places] + "." + digits[-places:]
    return "-" + digits if zigzag & 1 else digits
