"""A reading: a pond's state at one time, computed from the samples of all its sources."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from tameike.physics import hydraulics
from tameike.physics.measurements import Measured
from tameike.records.flags import SPOILED_BY, Flag
from tameike.records.samples import Observation
from tameike.site import Pond

_CAUTION = Flag.OUTSIDE_GAUGED_RANGE.value
_BROKEN_DEPTH_M = -1.0  # so far under the bed is a dead gauge, not an empty pond


class Reading(NamedTuple):
    """The order is that of the export's columns, so a new one goes at the end."""

    t: int
    depth_m: float | None
    storage_m3: float | None
    flow_m3s: float | None
    head_loss_m: float | None
    net_head_m: float | None
    expected_w: float | None
    power_w: float | None
    flags: int = 0
    level_m: float | None = None
    other_flow_m3s: float | None = None
    inflow_m3s: float | None = None
    pipe_kpa: float | None = None


class Moment(NamedTuple):
    reading: Reading
    here: Sequence[Observation]
    """The calibrated samples taken at this very time. The reading may borrow from others."""


QUANTITIES = tuple(name for name in Reading._fields if name not in ("t", "flags"))
_FLAGS_AT = Reading._fields.index("flags")


def same_values(one: Reading, other: Reading) -> bool:
    """Whatever their flags."""
    return one[:_FLAGS_AT] == other[:_FLAGS_AT] and one[_FLAGS_AT + 1 :] == other[_FLAGS_AT + 1 :]


def trusted(reading: Reading) -> Reading:
    """Without the quantities that its flags put in doubt."""
    if reading.flags <= _CAUTION:
        return reading
    blanks: dict[str, Any] = {
        name: None for name, bits in SPOILED_BY.items() if reading.flags & bits
    }
    return reading._replace(**blanks)


def channel_level_m(values: Measured) -> float | None:
    return _height_m(values.channel_m, values.channel_kpa, values.air_kpa)


def calibrated(pond: Pond, t: int, values: Measured) -> Measured:
    for name, history in pond.calibrations.items():
        raw, calibration = getattr(values, name), history.at(t)
        if raw is not None and calibration is not None:
            values = values._replace(**{name: calibration.scale * raw + calibration.offset})
    return values


def all_calibrated(pond: Pond, found: Sequence[Observation]) -> list[Observation]:
    if not pond.calibrations:
        return list(found)
    return [one._replace(values=calibrated(pond, one.t, one.values)) for one in found]


def derive(pond: Pond, t: int, values: Measured) -> Reading:
    """All that follows from one set of calibrated measurements. What does not follow is None."""
    depth, level, flow = _depth_m(pond, t, values), values.level_m, values.flow_m3s
    storage = loss = head = expected = None
    flags = 0
    if depth is not None and depth > _BROKEN_DEPTH_M:
        storage = pond.storage_m3(depth)
    if level is None and depth is not None and pond.bed_elevation_m is not None:
        level = pond.bed_elevation_m + depth
    if flow is None and (channel := channel_level_m(values)) is not None:
        rating = pond.ratings.at(t)
        flow = None if rating is None else rating.curve.flow_m3s(channel)
        if flow and rating and not rating.is_gauged_at(channel):
            flags |= _CAUTION
    if flow is not None and pond.has_turbine:
        # A meter at rest may read a little under zero.
        loss, head, expected = pond.output(None if storage is None else depth, max(flow, 0.0))
    first = t, depth, storage, flow, loss, head, expected, values.power_w, flags
    more = level, values.other_flow_m3s, values.inflow_m3s, values.pipe_kpa
    return tuple.__new__(Reading, first + more)  # as in messages.py


def _depth_m(pond: Pond, t: int, values: Measured) -> float | None:
    if (gauge := pond.pressure_gauges.at(t)) is not None:
        air_kpa = 0.0 if gauge.kind == "vented" else values.air_kpa
        if (height_m := _height_m(values.pond_m, values.pond_kpa, air_kpa)) is not None:
            return height_m + gauge.above_bed_m
    if values.level_m is None or pond.bed_elevation_m is None:
        return None
    return values.level_m - pond.bed_elevation_m


def _height_m(
    height_m: float | None, total_kpa: float | None, air_kpa: float | None
) -> float | None:
    if height_m is None and total_kpa is not None and air_kpa is not None:
        return hydraulics.water_column_m(total_kpa - air_kpa)
    return height_m
