"""A limit on a wait, right across the tick counter's wrap."""

import time

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_MICROPYTHON = hasattr(time, "ticks_ms")


def _ticks_ms() -> "Any":
    return time.ticks_ms() if _MICROPYTHON else time.time_ns() // 1_000_000


class Deadline:
    def __init__(self, ms: int) -> None:
        self._ms = ms
        self._start = _ticks_ms()

    def remaining_ms(self) -> int:
        now = _ticks_ms()
        spent: int = time.ticks_diff(now, self._start) if _MICROPYTHON else now - self._start
        return max(0, self._ms - spent)
