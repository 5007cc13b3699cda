"""The soak's time, which runs fast so that faults can last, and whose wall clock can jump.

    python -m benchmarks.soak.clock FILE ARGUMENT...

runs `tameike ARGUMENT...` by it. The machine's own clock is never touched.
"""

import math
import mmap
import sys
import time
from threading import Event

_LEAD, _JUMP = 0, 1
_WALL, _STEADY, _WAIT = time.time, time.monotonic, Event.wait


def _shared(path):
    with open(path, "rb+") as file:
        return memoryview(mmap.mmap(file.fileno(), 16)).cast("d")


class FastClock:
    def __init__(self, path):
        path.write_bytes(bytes(16))
        self.path, self._seconds = path, _shared(path)

    def now(self):
        """The true time, which the nodes keep."""
        return _WALL() + self._seconds[_LEAD]

    def jump(self, seconds):
        """Put the gateway's clock so far from the true time."""
        self._seconds[_JUMP] = seconds

    def advance(self, seconds):
        """Let time pass, for the gateway and the nodes alike."""
        self._seconds[_LEAD] += seconds


def _wait(event, timeout=None):
    """A long wait ends by this clock, within a second."""
    deadline = time.monotonic() + (math.inf if timeout is None else timeout)
    while not _WAIT(event, min(1, max(0, deadline - time.monotonic()))):
        if time.monotonic() >= deadline:
            return False
    return True


if __name__ == "__main__":
    seconds = _shared(sys.argv[1])
    time.monotonic = lambda: _STEADY() + seconds[_LEAD]
    time.time = lambda: _WALL() + seconds[_LEAD] + seconds[_JUMP]
    Event.wait = _wait
    from tameike_cli.main import main

    sys.exit(main(sys.argv[2:]))
