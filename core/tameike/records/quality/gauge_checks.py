"""Tests on one gauge's series, fed a value at a time. Each learns the gauge's own noise."""

import math
from collections import deque
from statistics import median
from typing import NamedTuple

_MEMORY = 48  # values
_LONGEST_SPIKE_S = 75 * 60


class Step(NamedTuple):
    """A jump that stayed."""

    t: int
    size: float
    seconds: int


class Jumps:
    """Tells a spike, which comes back, from a step, which stays."""

    def __init__(
        self, least: float, longest: int, share: float = 0.0, blunder: float = math.inf
    ) -> None:
        """A jump is over `least`, `share` of the value, and the noise. `longest` is in values.

        Water can come and go between readings that are hours apart. There, only a single value
        that is out by more than `blunder` is a spike, such as a typing error in a daily record.
        """
        self._least, self._longest, self._share, self._blunder = least, longest, share, blunder
        self._good: tuple[int, float] | None = None
        self.away: list[tuple[int, float]] = []
        """The values since a jump, while it is not yet known which kind it is."""
        self._noise = 0.0
        self.step: Step | None = None
        """Set by the value that confirms one."""

    def take(self, t: int, value: float) -> list[int]:
        """The times that this value shows to have been a spike."""
        self.step = None
        then, good = self._good or (t, value)
        moved = abs(value - good)
        if moved <= self._least and not self.away:  # as nearly always
            self._noise += (moved - self._noise) / _MEMORY
            self._good = t, value
            return []
        limit = max(self._least, self._share * abs(good), 6 * self._noise)
        spikes: list[int] = []
        furthest = max((abs(away - good) for _, away in self.away), default=0)
        if self.away and t - then <= _LONGEST_SPIKE_S:
            if moved <= max(limit, furthest / 2):
                spikes = [when for when, _ in self.away]
            elif len(self.away) < self._longest:
                self.away.append((t, value))
                return []
        elif len(self.away) == 1 and furthest > max(self._blunder, 4 * moved):
            spikes = [self.away[0][0]]
        if self.away and not spikes:
            # A flood goes on rising, so only what came at once is the step.
            size = min(self.away[0][1] - good, self.away[-1][1] - good, key=abs)
            self.step = Step(self.away[0][0], size, self.away[0][0] - then)
            self._noise += (limit / 3 - self._noise) / _MEMORY
        elif not self.away:
            if moved > limit:
                self.away = [(t, value)]
                return []
            self._noise += (moved - self._noise) / _MEMORY
        self._good, self.away = (t, value), []
        return spikes


_Run = tuple[int, int, float, bool]
"""A value that was held: its repeats, the seconds in which it should have moved, how far it then
moved, and whether that was a turn. A plain tuple, since each sample of each gauge makes one."""


class Stillness:
    """A value that repeats is stuck only when that is out of character for this gauge."""

    _FEWEST, _SHORTEST_S, _CHANCE = 12, 3300, 1e-8
    _SMOOTH_SHORTEST_S, _SMOOTH_TIMES = 6 * 3600, 6
    _OWED_DIGITS = 10

    def __init__(self, coarse: float = math.inf) -> None:
        """A gauge whose last digit is `coarse` or more may hold a value for days in good health."""
        self.stuck, self._coarse = False, coarse
        self._then = 0
        self._was: float | None = None
        self._repeats = self._held_s = self._should_move_s = 0
        self._owed = 0.0
        self._rising = False
        self._stuck_at: float | None = None
        self._freed = 0
        self._runs: deque[_Run] = deque(maxlen=_MEMORY)

    def take(self, t: int, value: float, should_move: bool = False, per_s: float = 0.0) -> bool:
        """`should_move` says that even a gauge with no noise ought to be changing now.

        `per_s` is a change that it certainly ought to show.
        """
        then, was = self._then, self._was
        self._then, self._was = t, value
        if was is None:
            return self.stuck
        if self.stuck:
            self._stuck_at = was
        elif self._stuck_at is not None:
            if value == self._stuck_at:  # a spike passed through, and it is back where it stuck
                self.stuck = True
                return True
            self._freed += value != was
            self._stuck_at = None if self._freed > 1 else self._stuck_at
        if value != was:
            rising = value > was
            if self.stuck:
                self._freed, self.stuck = 0, False
            else:
                turned = rising != self._rising
                self._runs.append((self._repeats, self._should_move_s, abs(value - was), turned))
            self._rising = rising
            if self._repeats:
                self._repeats = self._held_s = self._should_move_s = 0
                self._owed = 0.0
            return False
        self._repeats += 1
        self._held_s += t - then
        self._should_move_s += min(t - then, 3600) * should_move
        self._owed += min(t - then, 3600) * per_s
        long_enough = self._repeats >= self._FEWEST - 1 and self._held_s >= self._SHORTEST_S
        known = len(self._runs) >= (5 if abs(self._owed) >= 20 * self._coarse else 20)
        if not self.stuck and long_enough and known:
            self.stuck = self._is_out_of_character()
        return self.stuck

    def _is_out_of_character(self) -> bool:
        repeats, held_s, moves, turns = zip(*self._runs, strict=True)
        digit = min(moves)
        # Flicker in the last digit is no noise: it ends once the value is clear of the rounding.
        if sum(turns) > 0.4 * len(turns) and median(moves) > 1.5 * digit:
            again = (sum(repeats) + 2) / (sum(repeats) + len(repeats) + 2)
            unlikely = self._repeats * math.log(again) < math.log(self._CHANCE)
            return unlikely and self._repeats > 4 * max(repeats)
        if digit >= self._coarse and abs(self._owed) < self._OWED_DIGITS * digit:
            return False
        longest_s = max(self._SMOOTH_SHORTEST_S, self._SMOOTH_TIMES * max(held_s))
        return bool(self._should_move_s > longest_s)
