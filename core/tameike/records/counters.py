"""Turn a running counter of energy or rain into what accrued between its readings."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

Point = tuple[int, float]

_LONGEST_DIP = 3  # readings


class Piece(NamedTuple):
    """An amount that accrued between two times."""

    start: int
    end: int
    amount: float
    is_gap: bool = False
    """A counter bridges a gap in its readings, but cannot say when within it the amount came."""


def rises(points: Sequence[Point], most_per_s: float, step: float) -> Iterator[Piece]:
    """A fall may be a wrap or a reset, and too steep a rise is a jump: neither counts.

    `step` is the most that the counter moves at once, such as a bucket's tip.
    """
    for (start, before), (end, after) in pairwise(_without_glitches(points)):
        if 0 <= after - before <= step + most_per_s * (end - start):
            yield Piece(start, end, after - before)


def _without_glitches(points: Sequence[Point]) -> list[Point]:
    """Drop the readings that leave the count and come back, or the way back would be counted."""
    kept = list(points[:1])
    for index in range(1, len(points)):
        last, value = kept[-1][1], points[index][1]
        ahead = [later for _, later in points[index + 1 : index + 1 + _LONGEST_DIP]]
        dip = value < last and any(later >= last for later in ahead)
        spike = bool(ahead) and last <= ahead[0] and max(ahead) < value
        if not (dip or spike):
            kept.append(points[index])
    return kept
