"""The flags of one gauge's samples, for the readings that borrow those samples."""

from bisect import bisect_left


class Timeline:
    def __init__(self) -> None:
        self._times: list[int] = []
        self.flagged: dict[int, int] = {}

    def add(self, t: int, flags: int) -> None:
        times = self._times
        if not times or times[-1] < t:
            times.append(t)
        elif times[at := bisect_left(times, t)] != t:
            times.insert(at, t)
        if flags:
            self.flagged[t] = self.flagged.get(t, 0) | flags

    def nearest(self, t: int) -> int:
        """The time of the sample that a reading at `t` has, as `joining` chooses it."""
        times = self._times
        if times[-1] == t:
            return t
        after = bisect_left(times, t)
        if after == len(times) or (after and t - times[after - 1] <= times[after] - t):
            return times[after - 1]
        return times[after]

    def first_borrower(self, t: int) -> int:
        """No reading before this time has the sample at `t`."""
        at = bisect_left(self._times, t)
        return (self._times[at - 1] + t) // 2 + 1 if at else t

    def keep_newest(self, count: int) -> None:
        if len(self._times) > 2 * count:
            del self._times[:-count]
            self.flagged = {t: bits for t, bits in self.flagged.items() if t >= self._times[0]}

    def covers(self, t: int, count: int) -> bool:
        """Whether `keep_newest` has left all that a reading at `t` could have."""
        return len(self._times) < count or self._times[0] <= t
