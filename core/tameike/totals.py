"""Totals over a period: energy, water and rain, from readings and running counters."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import NamedTuple

from tameike.readings import Reading
from tameike.samples import Observation

MAX_STEP_S = 3900
"""Readings further apart are not joined up. Hourly loggers fit, with five minutes to spare."""

# A counter that rises faster than this has jumped: ten times the largest turbine in view, and
# more than any hour's rain on record in Japan.
_MAX_WH_PER_S = 50_000 / 3600
_MAX_RAIN_MM_PER_S = 300 / 3600
_FLOWING_M3S = 1e-4


class Piece(NamedTuple):
    """An amount that accrued between two times."""

    start: int
    end: int
    amount: float


@dataclass(frozen=True)
class Totals:
    """None where nothing was measured. Coverage is the share of the period that was."""

    energy_kwh: float | None
    energy_coverage: float
    expected_kwh: float | None
    expected_coverage: float
    release_m3: float | None
    flowing_h: float | None
    rain_mm: float | None


def totals(
    readings: Sequence[Reading], observations: Sequence[Observation], start: int, end: int
) -> Totals:
    """Totals from `start` to `end`. Pass data from MAX_STEP_S before to MAX_STEP_S after."""

    def total(pieces: Iterator[Piece], scale: float = 1.0) -> tuple[float | None, float]:
        amount, seconds = _sum_within(pieces, start, end)
        return (amount * scale, seconds / (end - start)) if seconds else (None, 0.0)

    flows = [(r.t, r.flow_m3s) for r in readings if r.flow_m3s is not None]
    expected = [(r.t, r.expected_w) for r in readings if r.expected_w is not None]
    flowing = [(t, float(flow > _FLOWING_M3S)) for t, flow in flows]
    return Totals(
        *total(_energy_wh(observations), 1e-3),
        *total(_integral(expected), 1 / 3.6e6),
        release_m3=total(_integral(flows))[0],
        flowing_h=total(_integral(flowing), 1 / 3600)[0],
        rain_mm=total(_rain_mm(observations))[0],
    )


def _sum_within(pieces: Iterator[Piece], start: int, end: int) -> tuple[float, int]:
    amount, seconds = 0.0, 0
    for piece in pieces:
        length = piece.end - piece.start
        overlap = min(piece.end, end) - max(piece.start, start)
        # A counter bridges a long gap, but cannot say how much of it fell inside the period.
        if overlap > 0 and (overlap == length or length <= MAX_STEP_S):
            amount += piece.amount * overlap / length
            seconds += overlap
    return amount, seconds


def _integral(points: Sequence[tuple[int, float]]) -> Iterator[Piece]:
    for (start, first), (end, last) in pairwise(points):
        if end - start <= MAX_STEP_S:
            yield Piece(start, end, (first + last) / 2 * (end - start))


def _energy_wh(observations: Sequence[Observation]) -> Iterator[Piece]:
    """The meter's counter where it rose plausibly, and its power integrated where it did not."""
    metered = [o for o in observations if (o.values.energy_wh, o.values.power_w) != (None, None)]
    for before, after in pairwise(_one_per_time(metered)):
        seconds = after.t - before.t
        rise = _rise(before.values.energy_wh, after.values.energy_wh, _MAX_WH_PER_S * seconds)
        first, last = before.values.power_w, after.values.power_w
        if rise is not None and before.stream_id == after.stream_id:
            yield Piece(before.t, after.t, rise)
        elif first is not None and last is not None and seconds <= MAX_STEP_S:
            yield Piece(before.t, after.t, (first + last) / 2 * seconds / 3600)


def _rain_mm(observations: Sequence[Observation]) -> Iterator[Piece]:
    """From one gauge: of several at a pond, the node whose name sorts first."""
    gauged = [o for o in observations if o.values.rain_mm is not None]
    node = min((o.node for o in gauged), default=None)
    for before, after in pairwise(_one_per_time([o for o in gauged if o.node == node])):
        most = 1 + _MAX_RAIN_MM_PER_S * (after.t - before.t)  # and a bucket's tip or two
        rise = _rise(before.values.rain_mm, after.values.rain_mm, most)
        if rise is not None and before.stream_id == after.stream_id:
            yield Piece(before.t, after.t, rise)


def _rise(before: float | None, after: float | None, most: float) -> float | None:
    """A counter's rise. A fall may be a wrap, a reset or a bad sample, so it counts nothing."""
    if before is None or after is None or not 0 <= after - before <= most:
        return None
    return after - before


def _one_per_time(observations: Sequence[Observation]) -> Iterator[Observation]:
    return (next(group) for _, group in groupby(observations, key=lambda o: o.t))
