"""Hardware whose bytes travel over standard input and output to the simulated devices."""

import json
import sys
from binascii import hexlify, unhexlify

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def ask(*request: "Any") -> "Any":
    print(json.dumps(request))
    line = sys.stdin.readline()
    if not line:
        sys.exit(0)  # the host has stopped this node
    return json.loads(line)


class Wires:
    """Every one of the firmware's ports at once."""

    def __init__(self) -> None:
        self.i2c = self.serial = self.bucket = self.clock = self

    def readfrom_mem(self, address: int, register: int, count: int) -> bytes:
        data = ask("i2c_read", address, register, count)
        if data is None:
            raise OSError("no device answers")
        return unhexlify(data)

    def writeto_mem(self, address: int, register: int, data: bytes) -> None:
        if not ask("i2c_write", address, register, hexlify(data).decode()):
            raise OSError("no device answers")

    def exchange(self, request: bytes, baud: int, stop_bits: int) -> bytes:
        return unhexlify(ask("serial", hexlify(request).decode(), baud, stop_bits))

    def count(self) -> int:
        return int(ask("tips"))

    def now(self) -> int:
        return int(ask("now"))

    def set_time(self, t: int) -> None:
        """Ignored: the simulation's clock is right by definition, and it runs fast."""

    def uptime_s(self) -> int:
        return self.now()

    def sleep_ms(self, ms: int) -> None:
        ask("sleep", ms)

    def join_network(self) -> None:
        if not ask("network"):
            raise OSError("no signal")

    def log(self, line: str) -> None:
        ask("log", line)
