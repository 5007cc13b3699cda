"""The quantities that a source can measure. Each name ends in its unit."""

from collections.abc import Iterable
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
    energy_step_wh: float | None = None
    """The energy since the sample before; in a daily record, the energy of that day."""


MEASUREMENTS = Measured._fields
HOUSEKEEPING = ("water_c", "battery_v", "battery_pct", "generator_v")
"""Nothing about the water or the energy is computed from these."""


def bits_of(names: Iterable[str]) -> int:
    """Some measurements as one number. It is stored, so `Measured` only ever grows at its end."""
    return sum(1 << MEASUREMENTS.index(name) for name in set(names) if name in MEASUREMENTS)
