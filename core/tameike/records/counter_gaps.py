"""Energy that a meter counted while it was not heard from, over one midnight or several.

No single day can claim it, but a period that takes in the whole gap does. So a day keeps the
counts next to a midnight that its counter does not span, and a period joins them up.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from tameike.records import totals
from tameike.records.counters import rises
from tameike.records.flags import BAD_POWER
from tameike.records.readings import Reading
from tameike.records.samples import Observation
from tameike.site import Pond
from tameike.site.cadence import reach_s

_KEPT = 4  # counts beside a midnight: enough to tell a glitch from a rise


class Count(NamedTuple):
    t: int
    wh: float
    step_s: int
    watts: float
    kwh_so_far: float
    """What its meter is credited with, from the start of the day to this time."""


class Counter(NamedTuple):
    """One source's energy counter on one day."""

    meter: str
    node: str
    first: int
    last: int
    head: list[Count]
    """Its first counts, if a gap may end at them."""
    tail: list[Count]


class Metering(NamedTuple):
    kwh: dict[str, float]
    """The day's energy by each meter that has any."""
    most_w: float
    counters: list[Counter]


def metering(
    pond: Pond,
    start: int,
    end: int,
    readings: Sequence[Reading],
    observations: Sequence[Observation],
    energy_kwh: float | None,
) -> Metering:
    """From what `totals` was given for the day, and the energy that it gave."""
    meters, by_node = pond.meters(start), dict[str, dict[int, Observation]]()
    for one in observations:
        if one.values.energy_wh is not None and not one.doubtful:
            by_node.setdefault(one.node, {}).setdefault(one.t, one)
    watts = {r.t: r.power_w or 0.0 for r in readings if not r.flags & BAD_POWER}
    rated_w = totals.most_expected_w(readings, pond.rated_w)
    most_w = totals.most_counted_w(rated_w, max(watts.values(), default=0))

    closed = (_spans(at, t, most_w) for at in by_node.values() for t in (start, end))
    if not meters and all(closed):  # the usual day, which need not be totalled again
        whole = [Counter("", node, start, end, [], []) for node in by_node]
        return Metering({} if energy_kwh is None else {"": energy_kwh}, most_w, whole)
    pieces = totals.meter_pieces(readings, observations, pond.rated_w, meters)

    def kwh_until(meter: str, t: int) -> float | None:
        return totals.total(pieces[meter], start, t, 1e-3)[0]

    def counts(meter: str, some: list[Observation]) -> list[Count]:
        return [
            Count(o.t, _wh(o), o.step_s, watts.get(o.t, 0.0), kwh_until(meter, o.t) or 0.0)
            for o in some
        ]

    counters = []
    for node, at in by_node.items():
        meter, own = node if node in pieces else "", [at[t] for t in at if start <= t <= end]
        if own and meter in pieces:
            head = [] if _spans(at, start, most_w) else counts(meter, own[:_KEPT])
            tail = [] if _spans(at, end, most_w) else counts(meter, own[-_KEPT:])
            counters.append(Counter(meter, node, own[0].t, own[-1].t, head, tail))
    kwh = {meter: amount for meter in pieces if (amount := kwh_until(meter, end)) is not None}
    return Metering(kwh, most_w, counters)


def _wh(one: Observation) -> float:
    return one.values.energy_wh or 0.0


def _spans(at: dict[int, Observation], midnight: int, most_w: float) -> bool:
    """Whether the counter ran through it with no gap."""
    near = [t for t in at if t < midnight][-_KEPT:] + [t for t in at if t >= midnight][: _KEPT + 1]
    pieces = rises([(t, _wh(at[t])) for t in near], most_w / 3600, totals.COUNTER_STEP_WH)
    joined = [p for p in pieces if p.end - p.start <= reach_s(at[p.start].step_s)]
    return any(p.start < midnight <= p.end for p in joined) and any(
        p.start <= midnight < p.end for p in joined
    )


def bridged_kwh(days: Sequence[Metering]) -> Iterator[float]:
    """Amounts that add up to the energy of some days, which are in order."""
    so_far: dict[str, float] = {}
    runs: dict[tuple[str, str], list[Counter]] = {}
    for day in days:
        for one in day.counters:
            before = so_far.get(one.meter, 0.0)
            head, tail = (
                [count._replace(kwh_so_far=before + count.kwh_so_far) for count in counts]
                for counts in (one.head, one.tail)
            )
            runs.setdefault((one.meter, one.node), []).append(one._replace(head=head, tail=tail))
        for meter, kwh in day.kwh.items():
            so_far[meter] = so_far.get(meter, 0.0) + kwh
    yield from so_far.values()
    most_w = max((day.most_w for day in days), default=0.0)
    counted_to: dict[str, int] = {}  # where two sources overlap, the one that began first counts
    for run in sorted(runs.values(), key=lambda own: own[0].first):
        since = counted_to.get(run[0].meter, 0)
        yield from _missed_kwh(run, since, most_w)
        counted_to[run[0].meter] = max(since, run[-1].last)


def _missed_kwh(run: list[Counter], since: int, most_w: float) -> Iterator[float]:
    """For each gap, the counter's rise less what the days made of that time."""
    heads = {count.t: count for one in run for count in one.head}
    tails = {count.t: count for one in run for count in one.tail}
    points = sorted((t, count.wh) for t, count in (heads | tails).items())
    for piece in rises(points, most_w / 3600, totals.COUNTER_STEP_WH):
        before, after = tails.get(piece.start), heads.get(piece.end)
        if before is None or after is None or before.t < since:
            continue
        is_gap = after.t - before.t > reach_s(before.step_s)
        if is_gap and not totals.is_stuck(piece, before.watts, after.watts):
            yield piece.amount / 1000 - (after.kwh_so_far - before.kwh_so_far)
