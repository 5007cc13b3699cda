"""Hardware whose bytes travel over standard input and output to the simulated devices."""

import json
import sys
from binascii import hexlify, unhexlify

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from tameike_node.ports import Config, Wait


def ask(*request: "Any") -> "Any":
    print(json.dumps(request))
    line = sys.stdin.readline()
    if not line:
        sys.exit(0)  # the host has stopped this node
    return json.loads(line)


class Wires:
    """Every one of the firmware's ports at once."""

    def __init__(self, has_valve: bool) -> None:
        self.actuator = self if has_valve else None
        self.i2c = self.network = self
        self.calendar = _Calendar(self)
        self.line: Any = None
        self.memory: dict[str, Any] = {}
        self._ms: int = ask("sleep", 0)

    def readfrom_mem(self, address: int, register: int, count: int) -> bytes:
        data = ask("i2c_read", address, register, count)
        if data is None:
            raise OSError("no device answers")
        return unhexlify(data)

    def writeto_mem(self, address: int, register: int, data: bytes) -> None:
        if not ask("i2c_write", address, register, hexlify(data).decode()):
            raise OSError("no device answers")

    def exchange(self, request: bytes, reply_bytes: int, settings: "Config") -> bytes:
        line = settings.get("baud", 9600), settings.get("stop_bits", 1)
        return unhexlify(ask("serial", hexlify(request).decode(), *line))

    def tips(self) -> int:
        return int(ask("tips"))

    def drive(self, ms: int) -> None:
        ask("drive", ms)

    def pump(self, on: bool) -> None:
        ask("pump", on)

    def contacts(self) -> "tuple[bool, bool, bool, int]":
        at_closed, at_open, primed, switch = ask("contacts")
        return at_closed, at_open, primed, switch

    def seconds(self) -> int:
        return self._ms // 1000

    def sleep_ms(self, ms: int) -> None:
        if ms >= 1000:  # a driver's short waits take no simulated time
            self._ms = ask("sleep", ms)

    deep_sleep = sleep_ms

    def join(self, wait: "Wait") -> None:
        if not ask("network"):
            raise OSError("no signal")

    def leave(self) -> bool:
        return False

    def log(self, line: str) -> None:
        ask("log", line)

    def volts(self, pin: int) -> float:
        raise OSError("nothing is wired to this pin")

    def is_float_up(self) -> bool:
        raise OSError("no float is fitted")

    def restart(self) -> None:
        sys.exit(0)

    def _nothing(self, *_arguments: object) -> None:
        """The process keeps its memory and the date, and has no watchdog or supply to switch."""

    remember = set_date = power_sensors = feed_watchdog = _nothing


class _Calendar:
    """The simulation's clock is right by definition, and it runs fast, so it cannot be set."""

    def __init__(self, wires: Wires) -> None:
        self._wires = wires

    def read(self) -> int:
        return self._wires.seconds()

    def write(self, t: int) -> None:
        pass
