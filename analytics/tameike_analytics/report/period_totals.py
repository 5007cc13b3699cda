"""A pond's figures for a period."""

from collections.abc import Iterator, Sequence
from datetime import date, tzinfo
from typing import NamedTuple

from tameike.records import totals
from tameike.records.counters import Point
from tameike.records.day import COMPLETE, Day
from tameike.records.flags import Flag
from tameike.records.readings import trusted
from tameike.records.totals import FLOW_GAUGES, FLOWING_M3S, GENERATING_W, Steps, steps_of
from tameike.site import Pond, Site
from tameike.site.days import ONE_DAY, day_start
from tameike.store import Database, days, entries, readings, samples
from tameike.store.equipment import equipment
from tameike_analytics.pond import daily

_CHUNK_S = 200 * 86_400  # read at once: a whole season, and a bound on the memory
_KEEPERS_LEEWAY_H = 2
_WET_MM = 1.0


class PondReport(NamedTuple):
    """None is "not measured"."""

    first: date
    last: date
    pond: str
    name: str
    simulated: bool
    energy_source: str
    """Either "meter", or "gauges" for the power that flow and head imply."""
    energy_kwh: float | None
    expected_kwh: float | None
    release_m3: float | None
    peak_kw: float | None
    mean_kw: float | None
    observed_h: float
    irrigating_h: float | None
    generating_h: float | None
    co2_kg: float | None
    crude_oil_l: float | None
    coverage: float
    outside_gauged_h: float | None
    lost_to_generator_stops_kwh: float | None
    lost_to_intake_stops_kwh: float | None
    replayed: bool
    turbine: bool


def pond_report(
    db: Database, site: Site, pond: Pond, first: date, last: date, now: int
) -> PondReport:
    """The pond's daily rows must be up to date."""
    zone = site.timezone
    start, end = day_start(first, zone), min(day_start(last + ONE_DAY, zone), now)
    rows = days.between(db, pond.id, first - ONE_DAY, last)
    own = [row for row in rows if row.day >= first]
    # A meter that saw little of the period says less than the gauges do.
    metered = 2 * sum(r.energy_coverage for r in own) > sum(r.expected_coverage for r in own)
    sums: dict[str, float] = {}
    for chunk_start in range(start, end, _CHUNK_S):
        chunk = _amounts(db, pond, chunk_start, min(chunk_start + _CHUNK_S, end), metered)
        for name, value in chunk:
            if value is not None:
                combine = max if name == "peak_kw" else sum
                sums[name] = combine((sums.get(name, 0.0), value))
    energy_kwh, generating_h = sums.get("energy_kwh"), sums.get("generating_h")
    factors, planned = site.conversions, entries.stops(db, pond.id, start, end)
    return PondReport(
        first=first,
        last=last,
        pond=pond.id,
        name=pond.name,
        simulated=samples.has_simulated(db, pond.id),
        energy_source="meter" if metered else "gauges",
        energy_kwh=energy_kwh,
        expected_kwh=sums.get("expected_kwh"),
        release_m3=sums.get("release_m3"),
        peak_kw=sums.get("peak_kw"),
        mean_kw=sums["sampled_kwh"] / generating_h if generating_h else None,
        observed_h=sums.get("observed_h", 0.0),
        irrigating_h=sums.get("irrigating_h"),
        generating_h=generating_h,
        co2_kg=energy_kwh and energy_kwh * factors.co2_kg_per_kwh,
        crude_oil_l=energy_kwh and energy_kwh * factors.crude_oil_l_per_kwh,
        coverage=sums.get("observed_h", 0.0) * 3600 / max(end - start, 1),
        outside_gauged_h=sums.get("outside_gauged_h"),
        lost_to_generator_stops_kwh=sums.get("stalled_kwh"),
        lost_to_intake_stops_kwh=_intake_stops_kwh(pond, rows, first, zone, now, planned),
        replayed=samples.has_replayed(db, pond.id),
        turbine=equipment(db, pond).turbine,
    )


def _amounts(
    db: Database, pond: Pond, start: int, end: int, metered: bool
) -> Iterator[tuple[str, float | None]]:
    rows, observations = readings.around(db, pond, start, end)
    sums = totals.totals(rows, observations, start, end, pond.rated_w, pond.meters(start))

    rows, flow_steps = list(map(trusted, rows)), steps_of(observations, *FLOW_GAUGES)
    power_steps = steps_of(observations, "power_w") if metered else flow_steps
    if metered and all(row.power_w is None for row in rows):  # a meter that only counts
        pieces = totals.energy_pieces(observations, set(), pond.rated_w)
        mean_w = {p.end: 3600 * p.amount / (p.end - p.start) for p in pieces if not p.is_gap}
        rows = [row._replace(power_w=mean_w.get(row.t)) for row in rows]
        power_steps = steps_of(observations, "energy_wh")

    def over_time(points: Sequence[Point], steps: Steps, scale: float = 1 / 3600) -> float | None:
        return totals.total(totals.integral(points, steps), start, end, scale)[0]

    powers = [(r.t, w) for r in rows if (w := r.power_w if metered else r.expected_w) is not None]
    flows = [row for row in rows if row.flow_m3s is not None]
    # A meter fed by its turbine falls silent in a stop, so only a reported zero is counted as one.
    stalled = [
        (r.t, r.expected_w * (r.power_w <= GENERATING_W) * ((r.flow_m3s or 0) > FLOWING_M3S))
        for r in rows
        if r.expected_w is not None and r.power_w is not None
    ]
    yield "energy_kwh", sums.energy_kwh if metered else sums.expected_kwh
    yield "expected_kwh", sums.expected_kwh
    yield "release_m3", sums.release_m3
    yield "irrigating_h", sums.flowing_h
    yield "observed_h", over_time([(t, 1) for t, _ in powers], power_steps)
    yield "peak_kw", max((watts / 1000 for t, watts in powers if start <= t < end), default=None)
    yield "generating_h", over_time([(t, watts > GENERATING_W) for t, watts in powers], power_steps)
    yield "sampled_kwh", over_time(powers, power_steps, 1 / 3.6e6)
    outside = [(r.t, bool(r.flags & Flag.OUTSIDE_GAUGED_RANGE)) for r in flows]
    yield "outside_gauged_h", over_time(outside, flow_steps)
    yield "stalled_kwh", over_time(stalled, flow_steps, 1 / 3.6e6)


def _intake_stops_kwh(
    pond: Pond, rows: list[Day], first: date, zone: tzinfo, now: int, planned: list[range]
) -> float | None:
    """The model's energy for the hours of release that were missed with no ordinary reason.

    Rain today or yesterday, a full pond and a keeper who is a little early or late are ordinary.
    """
    intake, by_day = daily.settled(pond, rows).intake, {row.day: row for row in rows}
    planned_h = intake.hours_per_day
    near_lowest_m3 = pond.lowest_storage_m3 + 0.01 * pond.capacity_m3
    lost = []
    for row in rows:
        if row.day < first or day_start(row.day + ONE_DAY, zone) > now:
            continue
        coverage = row.expected_coverage or row.energy_coverage
        if row.rain_mm is None or row.model_kwh is None or coverage < COMPLETE:
            continue
        before = by_day.get(row.day - ONE_DAY)
        wet = intake.rain_share and max(row.rain_mm, (before and before.rain_mm) or 0) >= _WET_MM
        midnight = day_start(row.day, zone)
        declared = any(stop.start < midnight + 86_400 and stop.stop > midnight for stop in planned)
        spilling = (row.start_storage_m3 or 0) >= 0.98 * pond.full_m3_on(row.day)
        at_limit = (row.model_end_storage_m3 or 0) <= near_lowest_m3
        missed_h = planned_h - (row.flowing_h or 0) - 24 * (1 - coverage)
        stopped = missed_h > _KEEPERS_LEEWAY_H and not (wet or declared or spilling or at_limit)
        lost.append(row.model_kwh * missed_h / planned_h if stopped else 0.0)
    return sum(lost) if lost else None
