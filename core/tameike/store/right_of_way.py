"""Let the ingest go first, when long work for a reader shares its interpreter.

The ingest gives the interpreter up at every query, and would wait to get it back each time.
"""

import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar

T = TypeVar("T")

_LINGER_S = 0.002  # in which the acknowledgement passes through the built-in broker
_LONGEST_WAIT_S = 0.02  # so that a reader still moves during a flood of samples
_LOOK_AGAIN_S = 0.001
_BEHIND_S = 0.4  # longer than a full commit takes


class RightOfWay:
    def __init__(
        self,
        monotonic: Callable[[], float] = time.monotonic,
        sleep: Callable[[float], None] = time.sleep,
    ) -> None:
        self._monotonic, self._sleep = monotonic, sleep
        self._holders: set[object] = set()
        self._free_at = self._behind_until = float("-inf")

    @contextmanager
    def taken(self) -> Iterator[None]:
        self._holders.add(holder := object())
        try:
            yield
        finally:
            self._free_at = self._monotonic() + _LINGER_S
            self._holders.discard(holder)

    def fell_behind(self) -> None:
        """More is waiting than one commit takes, or one write to InfluxDB."""
        self._behind_until = self._monotonic() + _BEHIND_S

    @property
    def is_behind(self) -> bool:
        return self._monotonic() < self._behind_until

    def give_way(self) -> None:
        deadline = self._monotonic() + _LONGEST_WAIT_S
        while (now := self._monotonic()) < deadline and (self._holders or now < self._free_at):
            self._sleep(_LOOK_AGAIN_S)


INGEST = RightOfWay()


def giving_way(items: Iterable[T]) -> Iterator[T]:
    """For a loop whose every turn is a millisecond or so of work."""
    for item in items:
        INGEST.give_way()
        yield item
