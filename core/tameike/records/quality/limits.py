"""The most that a pond's gauges could truly read. They are wide, so that a real flood passes."""

from typing import NamedTuple

from tameike.physics import hydraulics
from tameike.site import Pond

AIR_KPA = (50.0, 110.0)
"""Air pressure anywhere that people farm."""
RAIN_MM_PER_H = 300  # more than any hour's rain on record in Japan
SPILLING_M = 0.04  # a level this little under the crest may be over it, for all that a gauge knows
_FASTEST_PIPE_MS = 10


class Limits(NamedTuple):
    channel_m3s: float
    """A channel may take the spillway's water too."""
    flow_m3s: float
    """For a measured flow, which could also be the pond emptying in an hour."""
    power_w: float
    pipe_kpa: float
    """With room for water hammer."""

    @classmethod
    def of(cls, pond: Pond) -> "Limits":
        design_m3s, head_m = pond.design_flow_m3s, pond.dam_height_m + pond.bed_above_turbine_m
        pipe_m3s = _FASTEST_PIPE_MS * 0.785 * pond.pipe.diameter_m**2
        channel_m3s = max(1.0, 10 * design_m3s, pipe_m3s, greatest_flood_m3s(pond.catchment_km2))
        return cls(
            channel_m3s,
            max(channel_m3s, pond.capacity_m3 / 3600),
            max(10_000, 5 * (pond.output(pond.full_depth_m, design_m3s)[2] or 0)),
            100 + 3 * head_m / hydraulics.water_column_m(1.0),
        )


def greatest_flood_m3s(catchment_km2: float) -> float:
    """Creager's envelope in its Japanese form, Q = C A^(A^-0.05), with a generous C."""
    return 80 * float(catchment_km2 ** (catchment_km2**-0.05)) if catchment_km2 else 0.0
