"""A part: what a message says about one moment, on its way from bytes to measurements."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from tameike.records.messages import RefusedError


@dataclass(frozen=True)
class Fault:
    """Stands where a number should be, and says why there is none."""

    reason: str


NO_VALUE = Fault("no_value")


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


def unreadable(reason: str) -> RefusedError:
    return RefusedError("unreadable", reason)
