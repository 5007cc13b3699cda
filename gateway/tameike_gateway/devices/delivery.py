"""What a transport hands in."""

from collections.abc import Mapping
from typing import NamedTuple


class Delivery(NamedTuple):
    topic: str
    body: bytes
    to: tuple[str, str] | None
    """The pond and the device; None for a message that fits no device."""
    headers: Mapping[str, str] | None = None
    """Those that matter, if it came by HTTP."""
    retained: bool = False
