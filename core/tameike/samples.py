"""A sample: what one source measured at one time, before anything is computed from it.

A source is one of our nodes, a bought device or an imported file.
"""

from collections.abc import Iterable
from enum import IntEnum
from typing import NamedTuple


class Measured(NamedTuple):
    """None is "not measured", never zero. `energy_wh` and `rain_mm` are running counters."""

    pond_kpa: float | None = None
    air_kpa: float | None = None
    water_c: float | None = None
    channel_m: float | None = None
    power_w: float | None = None
    energy_wh: float | None = None
    rain_mm: float | None = None
    battery_v: float | None = None
    pond_m: float | None = None
    """From a gauge that gives the water's height over itself, not a pressure."""
    channel_kpa: float | None = None
    """From an absolute pressure logger in the channel."""
    generator_v: float | None = None
    flow_m3s: float | None = None
    """Through the turbine. It outranks the rating."""
    other_flow_m3s: float | None = None
    """A release that passes the turbine by."""
    inflow_m3s: float | None = None
    level_m: float | None = None
    """The water's surface as an elevation."""
    pipe_kpa: float | None = None
    """Gauge pressure just before the valve."""
    rain_step_mm: float | None = None
    """The rain since the sample before; in a daily record, the rain of that day."""
    battery_pct: float | None = None


MEASUREMENTS = Measured._fields
HOUSEKEEPING = ("water_c", "battery_v", "battery_pct", "generator_v")
"""Nothing about the water or the energy is computed from these."""


def bits_of(names: Iterable[str]) -> int:
    """Some measurements as one number. It is stored, so `Measured` only ever grows at its end."""
    return sum(1 << MEASUREMENTS.index(name) for name in set(names) if name in MEASUREMENTS)


class Dating(IntEnum):
    """How a sample came by its time. Stored as numbers, so a number's meaning never changes."""

    GIVEN = 0
    BY_AGE = 1  # which may hide a power cut, if it is long
    COUNTED = 2  # by an age that the node counted without a break
    DOUBTFUL = 3  # so the node says


class Sample(NamedTuple):
    seq: int
    t: int
    values: Measured
    time_estimated: int = Dating.GIVEN
    """A Dating: all but the first are estimates."""
    extra: str | None = None
    """Fields that this version does not know, as JSON."""
    broken: int | None = None
    """As in Observation."""


class Observation(NamedTuple):
    """A stored sample, as the calculations read it."""

    t: int
    node: str
    values: Measured
    doubtful: bool = False
    """Its time cannot be relied on."""
    estimated: bool = False
    """Its time was worked out from its age."""
    step_s: int = 0
    """How often its source reported around then; 0 if every few minutes. See cadence.py."""
    broken: int | None = None
    """The `bits_of` the measurements that a device reports as faulty.

    A device may send its measurements one at a time, so one that it leaves out is no fault.
    None for a node or a file: each of their samples has all that could be measured.
    """
    stream: int = 0
