"""The hardware as the firmware sees it. A board supplies these, and so does the simulator.

Only the type checker imports this module: MicroPython has no `typing`.
"""

from collections.abc import Callable
from typing import Any, Protocol, TypeAlias

Config: TypeAlias = dict[str, Any]
Values: TypeAlias = dict[str, float]
Log: TypeAlias = Callable[[str], None]


class I2c(Protocol):
    """The part of machine.I2C in use. A device that does not answer raises OSError."""

    def readfrom_mem(self, address: int, register: int, count: int, /) -> bytes: ...
    def writeto_mem(self, address: int, register: int, data: bytes, /) -> None: ...


class Serial(Protocol):
    def exchange(self, request: bytes, baud: int, stop_bits: int) -> bytes:
        """Send, then return all that comes back in a bounded time; empty if nothing does."""


class Counter(Protocol):
    def count(self) -> int:
        """Debounced pulses since power-up."""


class Clock(Protocol):
    def now(self) -> int | None:
        """Unix seconds, or None until the time is known."""

    def set_time(self, t: int) -> None:
        """Offer the gateway's time."""

    def uptime_s(self) -> int: ...
    def sleep_ms(self, ms: int) -> None: ...


class Hardware(Protocol):
    @property
    def i2c(self) -> I2c: ...
    @property
    def serial(self) -> Serial: ...
    @property
    def bucket(self) -> Counter: ...
    @property
    def clock(self) -> Clock: ...

    def join_network(self) -> None:
        """Return with the network up, or raise OSError in a bounded time."""

    def log(self, line: str) -> None: ...


class Sensor(Protocol):
    def read(self) -> Values:
        """Measurements by their names in the message. Raises OSError when it has none."""
