"""Boil a day's trusted readings down to what the drift checks need."""

import datetime
import math
from collections.abc import Sequence
from itertools import pairwise
from statistics import fmean, median, median_low
from typing import Literal, NamedTuple

import numpy as np

from tameike.records.flags import Flag
from tameike.records.readings import Reading, trusted
from tameike.site import Pond
from tameike.site.cadence import HOUR_S

_MOST_MISSING_H, _ROUGH_HOURS = 3, 5
_SPIKE_M = 0.08  # from the hour's middle reading, in calm weather
_SIDE = 3  # readings on either side of a jump: the fewest whose median passes over a spike
_WILD_RATIO = 0.3  # in logarithms, from the day's median


class Hour(NamedTuple):
    """An hour of steady generation, in logarithms."""

    hour: int
    flow: float
    """By the channel gauge."""
    ratio: float
    """Measured over expected power. With `flow`, it gives the flow that the meter implies."""


class Evidence(NamedTuple):
    """It is stored as a JSON list, so a new field goes at the end, with a default."""

    hours: list[Hour]
    release_m3: float | None
    end_m3: float | None
    """Over the last hour."""
    deepest_m: float | None
    end_depth_m: float | None
    energy_kwh: float
    running_level_m: float | None
    dry_level_m: float | None
    """The channel gauge's reading with the gate shut."""
    step_m: float
    """The sum of the pond gauge's sudden jumps."""
    other_release_m3: float | None = 0.0
    """0 with no gauge for it, and None if its gauge missed the day."""
    inflow_m3: float | None = None
    depths_m: Sequence[float | None] = ()
    """Hour by hour. Empty where the readings are over an hour apart."""
    flows_m3s: Sequence[float | None] = ()
    jump: tuple[int, float, float] | None = None
    """The hour of the ratio's clearest change, and how far flow and ratio moved just then."""
    waves_m: float = 0.0
    """The standard error of an hour's depth, in the rougher part of the day."""

    @property
    def flow(self) -> float:
        """The median of its hours'; so is `ratio`."""
        return median(hour.flow for hour in self.hours)

    @property
    def ratio(self) -> float:
        return median(hour.ratio for hour in self.hours)


class Day(NamedTuple):
    number: int
    """The date's ordinal."""
    found: Evidence
    rain_mm: float | None

    @property
    def date(self) -> datetime.date:
        return datetime.date.fromordinal(self.number)


class Sighting(NamedTuple):
    """A keeper's staff reading, set against the gauge at that time."""

    t: int
    gauge: Literal["pond", "channel"]
    error_m: float
    """The gauge less the staff."""


def evidence(
    pond: Pond, start: int, readings: Sequence[Reading], levels_m: dict[int, float], step_s: int
) -> Evidence:
    """`levels_m` are the channel gauge's own readings, by their time.

    Readings that come `step_s` apart each stand for the hours until the next.
    """
    peak_m3s = pond.peak_flow_m3s
    least_w = 0.03 * pond.peak_power_w
    by_hour: list[list[Reading]] = [[] for _ in range(24)]
    wet, dry = [], []
    for reading in map(trusted, readings):
        by_hour[min((reading.t - start) // 3600, 23)].append(reading)
        if reading.flow_m3s is not None and reading.t in levels_m:
            if reading.flow_m3s > 0.25 * peak_m3s:
                wet.append(levels_m[reading.t])
            elif (reading.power_w or 0) <= least_w:
                dry.append(levels_m[reading.t])
    depths = [_steady_depth_m(rows) for rows in by_hour]
    waves_m = sorted(map(_depth_error_m, by_hour))[-_ROUGH_HOURS]
    if step_s > HOUR_S and readings:
        by_hour = _held(by_hour, step_s // HOUR_S)
    hours, kwh, generating = [], 0.0, []
    for hour, rows in enumerate(by_hour):
        kwh += (_mean([r.power_w for r in rows]) or 0) / 1000
        points = [
            (r.t - start, r.flow_m3s, r.power_w / r.expected_w)
            for r in rows
            if r.flow_m3s and r.expected_w and r.power_w and r.expected_w > 5 * least_w
            if r.power_w > 0.3 * r.expected_w  # less is a live alert, and teaches nothing here
        ]
        if points and 2 * len(points) >= len(rows):
            _, flows_m3s, ratios = zip(*points, strict=True)
            flow, ratio = math.log(median(flows_m3s)), math.log(median(ratios))
            generating += points
            hours.append(Hour(hour, round(flow, 4), round(ratio, 4)))
    end_depth_m = _steady_depth_m(by_hour[23])
    flows = [_median([r.flow_m3s for r in rows]) for rows in by_hour]
    has_other = any(reading.other_flow_m3s is not None for reading in readings)
    return Evidence(
        hours,
        _volume_m3(by_hour, "flow_m3s", peak_m3s),
        None if end_depth_m is None else pond.storage_m3(end_depth_m),
        max((depth for depth in depths if depth is not None), default=None),
        end_depth_m,
        kwh,
        median(wet) if wet else None,
        median(dry) if len(dry) >= 6 else None,
        _steps_m(readings),
        _volume_m3(by_hour, "other_flow_m3s", peak_m3s) if has_other else 0.0,
        _volume_m3(by_hour, "inflow_m3s", peak_m3s),
        depths if step_s <= HOUR_S else (),
        [None if flow is None else round(flow, 5) for flow in flows],
        _jump(generating) if step_s < HOUR_S else None,
        round(waves_m, 4),
    )


def _jump(points: Sequence[tuple[int, float, float]]) -> tuple[int, float, float] | None:
    """Where two levels fit the ratio best. A point is a second of the day, a flow and a ratio."""
    if (count := len(points)) < 2 * _SIDE:
        return None
    logs = np.log([point[1:] for point in points])
    off = np.clip(logs[:, 1] - np.median(logs[:, 1]), -_WILD_RATIO, _WILD_RATIO)
    splits = np.arange(_SIDE, count - _SIDE + 1)
    fits = np.cumsum(off - off.mean())[splits - 1] ** 2 / (splits * (count - splits))
    at = int(splits[fits.argmax()])
    if points[at + _SIDE - 1][0] - points[at - _SIDE][0] > HOUR_S:
        return None
    flow, ratio = np.median(logs[at : at + _SIDE], 0) - np.median(logs[at - _SIDE : at], 0)
    return points[at][0] // HOUR_S, round(float(flow), 4), round(float(ratio), 4)


def _steady_depth_m(rows: Sequence[Reading]) -> float | None:
    """The mean, which evens out waves, of those near the median."""
    depths = [row.depth_m for row in rows if row.depth_m is not None]
    if not depths:
        return None
    middle = median_low(depths)
    reach_m = max(_SPIKE_M, 6 * median_low(abs(depth - middle) for depth in depths))
    return round(fmean(depth for depth in depths if abs(depth - middle) < reach_m), 4)


def _depth_error_m(rows: Sequence[Reading]) -> float:
    """Of their mean, from the usual change between readings, which a jump does not move."""
    depths = [row.depth_m for row in rows if row.depth_m is not None]
    if len(depths) <= _SIDE:
        return 0.0
    return median(abs(b - a) for a, b in pairwise(depths)) / math.sqrt(len(depths))


def _held(by_hour: list[list[Reading]], step_h: int) -> list[list[Reading]]:
    """Each empty hour takes the last readings before it, or else the day's first."""
    heard = [hour for hour, rows in enumerate(by_hour) if rows]
    sources = [max((h for h in heard if h <= hour), default=heard[0]) for hour in range(24)]
    return [by_hour[at] if abs(hour - at) < step_h else [] for hour, at in enumerate(sources)]


def _volume_m3(by_hour: list[list[Reading]], name: str, peak_m3s: float) -> float | None:
    """A missing hour is filled in only where the hours on either side agree."""
    at = Reading._fields.index(name)
    flows = [_mean([row[at] for row in rows]) for rows in by_hour]
    known = [(hour, flow) for hour, flow in enumerate(flows) if flow is not None]
    if len(known) < 24 - _MOST_MISSING_H:
        return None
    total = sum(flow for _, flow in known)
    for hour in (hour for hour, flow in enumerate(flows) if flow is None):
        beside = [f for h, f in known if h < hour][-1:] + [f for h, f in known if h > hour][:1]
        if max(beside) - min(beside) > 0.2 * peak_m3s:
            return None
        total += fmean(beside)
    return total * 3600


def _steps_m(readings: Sequence[Reading]) -> float:
    total, rate = 0.0, Flag.POND_RATE.value
    for index in (n for n, reading in enumerate(readings) if reading.flags & rate):
        before = _median([trusted(r).depth_m for r in readings[max(index - 4, 0) : index]])
        after = _median([trusted(r).depth_m for r in readings[index + 1 : index + 5]])
        total += 0 if before is None or after is None else after - before
    return total


def _mean(values: Sequence[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return fmean(known) if known else None


def _median(values: Sequence[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return median(known) if known else None
