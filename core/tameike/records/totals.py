"""Totals over a period: energy, water and rain, from readings and running counters."""

from bisect import bisect_right
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import median_low

from tameike.physics.measurements import MEASUREMENTS
from tameike.records.counters import Piece, Point, rises
from tameike.records.flags import BAD_POWER, SPOILED_BY
from tameike.records.quality.limits import RAIN_MM_PER_H
from tameike.records.readings import Reading, trusted
from tameike.records.samples import Observation
from tameike.site.cadence import WHOLE_DAY_S, reach_s

_MAX_W = 50_000  # ten times the largest farm pond's turbine
_SURGE = 1.25
COUNTER_STEP_WH = 10  # of the coarsest counter
_STUCK_J = 2 * COUNTER_STEP_WH * 3600
_MAX_RAIN_MM_PER_S = RAIN_MM_PER_H / 3600
FLOW_GAUGES = ("flow_m3s", "channel_m", "channel_kpa")

# Below these a gauge or a meter is reading noise.
FLOWING_M3S = 1e-4
GENERATING_W = 5.0

Steps = Mapping[int, int]
"""The times at which a gauge was read, each with its source's step."""
Total = tuple[float | None, float]
"""An amount and its coverage."""


@dataclass(frozen=True)
class Totals:
    """None where nothing was measured. Coverage is the share of the period that was."""

    energy_kwh: float | None
    energy_coverage: float
    expected_kwh: float | None
    expected_coverage: float
    release_m3: float | None
    release_coverage: float
    flowing_h: float | None
    rain_mm: float | None
    rain_coverage: float
    other_release_m3: float | None
    inflow_m3: float | None


def totals(
    readings: Sequence[Reading],
    observations: Sequence[Observation],
    start: int,
    end: int,
    rated_w: float,
    meters: Collection[str] = (),
) -> Totals:
    """Totals from `start` to `end`. Pass data from the sources' reach before to that after.

    `meters` are the sources whose energy adds up.
    """
    by_meter = meter_pieces(readings, observations, rated_w, meters)
    readings = [trusted(reading) for reading in readings]
    observations = [observation for observation in observations if not observation.doubtful]

    def over_time(points: Sequence[Point], steps: Steps, scale: float = 1.0) -> Total:
        return total(integral(points, steps), start, end, scale)

    def volume(name: str) -> float | None:
        points = quantity(readings, name)
        return over_time(points, steps_of(observations, name))[0] if points else None

    flows, expected = quantity(readings, "flow_m3s"), quantity(readings, "expected_w")
    steps = steps_of(observations, *FLOW_GAUGES)
    if flows:
        running = over_time([(t, m3s > FLOWING_M3S) for t, m3s in flows], steps, 1 / 3600)
    else:  # a turbine that turns has water
        turning = [(t, watts > GENERATING_W) for t, watts in quantity(readings, "power_w")]
        running = over_time(turning, steps_of(observations, "power_w"), 1 / 3600)
    energies = [total(pieces, start, end, 1e-3) for pieces in by_meter.values()]
    known_kwh = [kwh for kwh, _ in energies if kwh is not None]
    return Totals(
        sum(known_kwh) if known_kwh else None,
        min(coverage for _, coverage in energies),
        *over_time(expected, steps, 1 / 3.6e6),
        *over_time(flows, steps),
        running[0],
        *rain_between(observations, start, end),
        volume("other_flow_m3s"),
        volume("inflow_m3s"),
    )


def meter_pieces(
    readings: Sequence[Reading],
    observations: Sequence[Observation],
    rated_w: float,
    meters: Collection[str],
) -> dict[str, list[Piece]]:
    """The Wh of each meter whose energy adds up; under "" if the pond names none."""
    doubted = {r.t for r in readings if r.flags & BAD_POWER}
    believed = [observation for observation in observations if not observation.doubtful]
    rated_w = most_expected_w(readings, rated_w)
    own = {meter: [one for one in believed if one.node == meter] for meter in meters}
    groups = own if any(own.values()) else {"": believed}
    return {meter: list(energy_pieces(its, doubted, rated_w)) for meter, its in groups.items()}


def most_expected_w(readings: Sequence[Reading], rated_w: float) -> float:
    spoiled = SPOILED_BY["expected_w"]
    return max(
        [rated_w, *(r.expected_w for r in readings if r.expected_w and not r.flags & spoiled)]
    )


def quantity(readings: Sequence[Reading], name: str) -> list[Point]:
    at = Reading._fields.index(name)
    return [(row.t, value) for row in readings if (value := row[at]) is not None]


def steps_of(observations: Sequence[Observation], *names: str) -> dict[int, int]:
    steps: dict[int, int] = {}
    for column in map(MEASUREMENTS.index, reversed(names)):
        steps |= {one.t: one.step_s for one in observations if one.values[column] is not None}
    return steps


def rain_between(observations: Sequence[Observation], start: int, end: int) -> Total:
    """By the pond's own gauge: a running counter, or the rain of each step."""
    counted = _counted(observations, "rain_mm", _MAX_RAIN_MM_PER_S, step=1)
    steps = list(_of_steps(observations, "rain_step_mm", _MAX_RAIN_MM_PER_S))
    return total(_filled(steps, counted), start, end)


def _filled(pieces: list[Piece], others: list[Piece]) -> list[Piece]:
    """With the others that overlap none of them: one file may count, and the next give steps."""
    if not (pieces and others):
        return pieces or others
    ends = [piece.end for piece in pieces]
    found = ((other, bisect_right(ends, other.start)) for other in others)
    return sorted(
        pieces + [one for one, at in found if at == len(ends) or pieces[at].start >= one.end]
    )


def total(pieces: Iterable[Piece], start: int, end: int, scale: float = 1.0) -> Total:
    """The amount that falls in a period."""
    amount, seconds = 0.0, 0
    for piece in pieces:
        length = piece.end - piece.start
        overlap = min(piece.end, end) - max(piece.start, start)
        if overlap > 0 and (overlap == length or not piece.is_gap):
            amount += piece.amount * overlap / length
            seconds += overlap
    return (amount * scale, seconds / (end - start)) if seconds else (None, 0.0)


def integral(points: Sequence[Point], steps: Steps) -> Iterator[Piece]:
    """Value × seconds between each two of a gauge's own points that are close enough to join."""
    points = [point for point in points if point[0] in steps]
    for (start, first), (end, last) in pairwise([*points, (2**62, 0.0)]):
        step_s = steps[start]
        if step_s >= WHOLE_DAY_S:
            end = end if end - start <= reach_s(step_s) else start + step_s
            yield Piece(start, end, first * (end - start))
        elif end - start <= reach_s(step_s):
            yield Piece(start, end, (first + last) / 2 * (end - start))


def energy_pieces(
    observations: Sequence[Observation], doubted: set[int], rated_w: float
) -> Iterator[Piece]:
    """The meter's counter where it rose plausibly, and its power integrated where it did not."""
    limit_w = max(_MAX_W, 5 * rated_w)
    powers = [
        p for p in _points(observations, "power_w") if abs(p[1]) <= limit_w and p[0] not in doubted
    ]
    watts_at = dict(powers)
    most_w = most_counted_w(rated_w, max(watts_at.values(), default=0))
    counted = [
        piece
        for piece in _counted(observations, "energy_wh", most_w / 3600, COUNTER_STEP_WH)
        if piece.amount or not is_stuck(piece, *(watts_at.get(t, 0) for t in piece[:2]))
    ]
    counted = _filled(list(_of_steps(observations, "energy_step_wh", limit_w / 3600)), counted)
    yield from counted
    ends = [piece.end for piece in counted]
    for start, end, joules, _ in integral(powers, steps_of(observations, "power_w")):
        watts, index = joules / (end - start), bisect_right(ends, start)
        while start < end:  # each stretch of it that the counter leaves open
            taken = counted[index] if index < len(counted) else Piece(end, end, 0)
            if (until := min(taken.start, end)) > start:
                yield Piece(start, until, watts * (until - start) / 3600)
            start, index = taken.end, index + 1


def most_counted_w(rated_w: float, peak_w: float) -> float:
    """A counter that rises faster than this has jumped."""
    return max(rated_w, _SURGE * peak_w)  # the site file may be wrong


def is_stuck(piece: Piece, start_w: float, end_w: float) -> bool:
    """Some meters stop counting at their limit, and go on reporting power."""
    return not piece.amount and min(start_w, end_w) * (piece.end - piece.start) >= _STUCK_J


def _counted(
    observations: Sequence[Observation], name: str, most_per_s: float, step: float
) -> list[Piece]:
    """One counter's rises, in order. Where two sources overlap, the one that began first counts."""
    by_node: dict[str, list[Observation]] = {}
    for observation in observations:
        by_node.setdefault(observation.node, []).append(observation)
    series = sorted(filter(None, (_points(own, name) for own in by_node.values())))
    steps = steps_of(observations, name) if series else {}
    pieces: list[Piece] = []
    for points in series:
        counted_to = pieces[-1].end if pieces else points[0][0]
        pieces += [
            Piece(start, end, amount, end - start > reach_s(steps[start]))
            for start, end, amount, _ in rises(points, most_per_s, step)
            if start >= counted_to
        ]
    return pieces


def _of_steps(observations: Sequence[Observation], name: str, most_per_s: float) -> Iterator[Piece]:
    points = _points(observations, name)
    if not points:
        return
    steps = steps_of(observations, name)
    gaps = [later[0] - earlier[0] for earlier, later in pairwise(points)]
    usual_s = median_low(gaps or [1])
    for (t, amount), gap_s in zip(points, [2**62, *gaps], strict=True):
        step_s = steps[t] or usual_s
        start = t if step_s >= WHOLE_DAY_S else t - (gap_s if gap_s <= 1.5 * step_s else step_s)
        end = t + step_s if start == t else t
        if 0 <= amount <= most_per_s * max(end - start, 1800):
            yield Piece(start, end, amount)


def _points(observations: Sequence[Observation], name: str) -> list[Point]:
    """A measurement's first value at each time."""
    points: dict[int, float] = {}
    column = MEASUREMENTS.index(name)
    for observation in observations:
        if (value := observation.values[column]) is not None:
            points.setdefault(observation.t, value)
    return list(points.items())
