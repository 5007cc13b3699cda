"""Whether this computer's clock can be believed. A Pi boots in the past, until NTP answers."""

import ctypes
import sys
from collections.abc import Callable, Sequence
from typing import NamedTuple

from tameike.records.samples import CLOCK_SLACK_S, Dating, Sample

_DOUBTFUL_SLACK_S = 6 * 3600  # more than a sleeping node's clock drifts in a week
_SETTLE_S, _GIVE_UP_S = 600, 86_400
_TIME_ERROR = 5


class Now(NamedTuple):
    t: int
    behind: bool = False
    """The clock is earlier than the store's last write, whose time `t` then is."""
    ahead: set[tuple[str, str]] | None = None
    """The nodes that have been ahead of the clock. None once it is confirmed: NTP has set it, or
    it has run for so long that there is nothing better."""

    def for_node(self, pond: str, node: str, samples: Sequence[Sample]) -> int | None:
        """The time to give the node that sent these; None if its own may be the better one.

        A node is remembered, since a backlog comes newest first and its end is not ahead.
        """
        if self.ahead is not None:
            if (pond, node) not in self.ahead and any(map(self._is_before, samples)):
                self.ahead.add((pond, node))
            if (pond, node) in self.ahead:
                return None
        return None if self.behind else self.t

    def _is_before(self, sample: Sample) -> bool:
        trusted = sample.time_estimated == Dating.GIVEN
        return sample.t - self.t > (CLOCK_SLACK_S if trusted else _DOUBTFUL_SLACK_S)


def is_synchronised() -> bool:
    """By the kernel, where it says."""
    if sys.platform != "linux":
        return True
    return ctypes.CDLL(None).adjtimex(ctypes.create_string_buffer(512)) not in (-1, _TIME_ERROR)


class Clock:
    def __init__(
        self,
        wall: Callable[[], float],
        steady: Callable[[], float],
        last_write: int,
        synchronised: Callable[[], bool] = is_synchronised,
    ) -> None:
        self._wall, self._steady, self._synchronised = wall, steady, synchronised
        self._latest = last_write
        self._started = self._in_order_at = steady()
        self._confirmed = False
        self._ahead: set[tuple[str, str]] = set()

    def now(self) -> Now:
        t, steady = int(self._wall()), self._steady()
        self._confirmed = (
            self._confirmed or steady - self._started > _GIVE_UP_S or self._synchronised()
        )
        # In the end it is the last write that was wrong.
        patience_s = _SETTLE_S if self._confirmed else _GIVE_UP_S
        if t < self._latest - CLOCK_SLACK_S and steady - self._in_order_at < patience_s:
            return Now(self._latest, behind=True, ahead=self._ahead)
        self._latest, self._in_order_at = t, steady
        return Now(t, ahead=None if self._confirmed else self._ahead)
