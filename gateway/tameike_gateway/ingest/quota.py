"""A limit on what one node may send in a day, so that it cannot fill the disk for the others."""

import time
from collections import Counter
from collections.abc import Callable

SAMPLES_A_DAY = 500_000  # a year's backlog at one a minute
_BYTES_A_SAMPLE = 400  # a message counts by its size too, since unknown fields are stored
_MOST_NODES = 200_000


class Quota:
    def __init__(
        self, a_day: int = SAMPLES_A_DAY, clock: Callable[[], float] = time.monotonic
    ) -> None:
        self.a_day, self._clock = a_day, clock
        self._used: Counter[str] = Counter()
        self._since = clock()

    def is_spent(self, topic: str) -> bool:
        if self._clock() - self._since > 86_400 or len(self._used) > _MOST_NODES:
            self._used, self._since = Counter(), self._clock()
        return self._used[topic] >= self.a_day

    def charge(self, topic: str, samples: int, payload_bytes: int) -> None:
        self._used[topic] += max(1, samples, payload_bytes // _BYTES_A_SAMPLE)
