"""A part: what a message says about one moment, on its way from bytes to measurements."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from tameike.language import mark


@dataclass(frozen=True)
class Fault:
    """Stands where a number should be, and says why there is none."""

    reason: str


NO_VALUE, OUT_OF_RANGE = Fault(mark("no_value")), Fault(mark("out_of_range"))
SENSOR_FAILED = Fault(mark("sensor_failed"))
Values = dict[str, float | Fault]


def split_faults(values: Values) -> tuple[dict[str, float], dict[str, str]]:
    """The numbers, and the reason for each that is lacking."""
    faults = {name: value.reason for name, value in values.items() if isinstance(value, Fault)}
    return {name: v for name, v in values.items() if not isinstance(v, Fault)}, faults


class Part(NamedTuple):
    content: dict[str, Any]
    senders: tuple[str, ...] = ()
    """Each name that the message has for the device."""
    relayed: int | None = None
    """When a network server received it."""
    stamp: float | None = None
    """The time by the device's own clock."""
    clock_error_s: float | None = None
    """What to add to `stamp`, where the message tells."""
    is_history: bool = False
    """It was stored in the device, so the time of arrival says nothing of it."""
    data: bytes | None = None
    """A radio uplink's bytes, and below, their port."""
    port: int | None = None

    def adding(self, **decoded: Any) -> "Part":
        """Beside what the network server decoded, which a user's own field may want."""
        return self._replace(content=self.content | decoded)

    def recalled(self, stamp: int) -> "Part":
        """An empty part, for a reading that the device had stored."""
        return self._replace(content={}, stamp=stamp, is_history=True)
