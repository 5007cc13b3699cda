"""The hardware as the firmware sees it. A board supplies these, and so does the simulator.

Only the type checker imports this module: MicroPython has no `typing`.
"""

from collections.abc import Callable
from typing import Any, Protocol, TypeAlias

from tameike_node.deadline import Deadline

Config: TypeAlias = dict[str, Any]
Memory: TypeAlias = dict[str, Any]
Values: TypeAlias = dict[str, float]
Faults: TypeAlias = dict[str, str]
"""For each measurement that is missing, one of record.REASONS."""
Log: TypeAlias = Callable[[str], None]
Wait: TypeAlias = Callable[[int], Deadline]
"""Makes a deadline of so many milliseconds."""
Ask: TypeAlias = Callable[[dict[str, Any]], dict[str, Any]]
"""Puts a question to the gateway, adding its `n`. Raises OSError if no answer comes."""


class I2c(Protocol):
    """The part of machine.I2C in use. A device that does not answer raises OSError."""

    def readfrom_mem(self, address: int, register: int, count: int, /) -> bytes: ...
    def writeto_mem(self, address: int, register: int, data: bytes, /) -> None: ...


class Line(Protocol):
    """A serial line to the gateway. Neither call waits for the other end."""

    def write(self, data: bytes, /) -> object: ...
    def read(self, count: int, /) -> bytes | None: ...


class Network(Protocol):
    def join(self, wait: Wait) -> None:
        """Return with the network up, or raise OSError in a bounded time."""

    def leave(self) -> bool:
        """Switch it off. True if it cannot be joined again until the board has restarted."""


class Calendar(Protocol):
    """A clock chip with a battery of its own."""

    def read(self) -> int | None:
        """Unix seconds, or None if it cannot be trusted."""

    def write(self, t: int) -> None: ...


class Actuator(Protocol):
    def drive(self, ms: int) -> None:
        """Open the valve for so long, or close it if negative. Its motor is off on return."""

    def pump(self, on: bool) -> None: ...
    def contacts(self) -> tuple[bool, bool, bool, int]:
        """Shut, wide open, primed, and the keeper's switch: 1 open, 0 automatic, -1 close."""


class Hardware(Protocol):
    @property
    def i2c(self) -> I2c: ...
    @property
    def network(self) -> Network: ...
    @property
    def line(self) -> Line: ...
    @property
    def calendar(self) -> Calendar | None: ...
    @property
    def actuator(self) -> Actuator | None: ...
    @property
    def memory(self) -> Memory:
        """What was last remembered. It outlives deep sleep and a reset, but not a power cut."""

    def remember(self) -> None: ...
    def seconds(self) -> int:
        """A count that runs on through deep sleep and a reset."""

    def set_date(self, t: int) -> None:
        """The date that certificates are checked against. It may move `seconds`."""

    def exchange(self, request: bytes, reply_bytes: int, settings: Config) -> bytes:
        """Send on a sensor bus, and return what comes back in a bounded time, if anything."""

    def tips(self) -> int:
        """Of the rain bucket, debounced, since power-up."""

    def is_float_up(self) -> bool:
        """The float switch's contact is closed."""

    def volts(self, pin: int) -> float:
        """By the chip's own converter."""

    def power_sensors(self, on: bool) -> None:
        """Returns when they have warmed up."""

    def feed_watchdog(self) -> None: ...
    def sleep_ms(self, ms: int) -> None: ...
    def deep_sleep(self, ms: int) -> None:
        """The board starts again afterwards, or sooner for a tip of the bucket."""

    def restart(self) -> None: ...
    def log(self, line: str) -> None: ...


class Link(Protocol):
    """Messages to and from the gateway, each under the last word of its topic."""

    def open(self, deadline: Deadline) -> None: ...
    def send(self, word: str, payload: bytes, deadline: Deadline) -> None: ...
    def receive(self, deadline: Deadline) -> tuple[str, bytes]: ...
    def close(self) -> None: ...


class Sensor(Protocol):
    fields: tuple[str, ...]

    def read(self) -> Values:
        """Measurements by their names in the message. Raises Fault when it has none."""
