"""Read registers over Modbus RTU."""

import struct

TYPE_CHECKING = False
if TYPE_CHECKING:
    from tameike_node.ports import Serial

_READ_INPUT_REGISTERS = 4


def with_crc(frame: bytes) -> bytes:
    crc = 0xFFFF
    for byte in frame:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ 0xA001 if crc & 1 else crc >> 1
    return frame + struct.pack("<H", crc)


def read_inputs(
    serial: "Serial", baud: int, stop_bits: int, address: int, count: int
) -> "tuple[int, ...]":
    """The first `count` input registers."""
    request = with_crc(struct.pack(">BBHH", address, _READ_INPUT_REGISTERS, 0, count))
    heard = serial.exchange(request, baud, stop_bits)
    # Search, because some RS-485 boards echo the request and a line can start with noise.
    opening = bytes((address, _READ_INPUT_REGISTERS, 2 * count))
    length = 5 + 2 * count
    for at in range(len(heard) - length + 1):
        reply = heard[at : at + length]
        if reply[:3] == opening and with_crc(reply[:-2]) == reply:
            return struct.unpack(">%dH" % count, reply[3:-2])
    raise OSError("no answer" if heard in (b"", request) else "the answer was garbled")
