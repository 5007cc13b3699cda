"""Rating curves: the channel's water level in m to its flow in m³/s."""

import math
from bisect import bisect_left
from dataclasses import dataclass
from functools import lru_cache
from typing import Protocol

from tameike.physics.hydraulics import GRAVITY_MS2


class Curve(Protocol):
    def flow_m3s(self, channel_m: float) -> float: ...
    def __hash__(self) -> int: ...


@dataclass(frozen=True, kw_only=True)
class PowerLaw:
    """Q = a (h − zero)^b, and no flow at or below `zero_m`."""

    a: float
    b: float
    zero_m: float = 0.0

    def flow_m3s(self, channel_m: float) -> float:
        return self.a * float(max(channel_m - self.zero_m, 0.0) ** self.b)


@dataclass(frozen=True)
class Segments:
    """A power law for each range of level. `breaks_m` are where the next one takes over."""

    laws: tuple[PowerLaw, ...]
    breaks_m: tuple[float, ...]

    def flow_m3s(self, channel_m: float) -> float:
        return self.laws[bisect_left(self.breaks_m, channel_m)].flow_m3s(channel_m)


@dataclass(frozen=True)
class RatingTable:
    """Straight lines between the points; past either end the nearest line goes on."""

    levels_m: tuple[float, ...]
    flows_m3s: tuple[float, ...]

    def flow_m3s(self, channel_m: float) -> float:
        upper = bisect_left(self.levels_m, channel_m, 1, len(self.levels_m) - 1)
        (h0, h1), (q0, q1) = (row[upper - 1 : upper + 1] for row in (self.levels_m, self.flows_m3s))
        return max(0.0, q0 + (q1 - q0) * (channel_m - h0) / (h1 - h0))


@dataclass(frozen=True, kw_only=True)
class RectangularWeir:
    """A sharp-crested weir by Francis's formula, Q = 1.838 (B − 0.1 n h) h^1.5."""

    width_m: float
    contractions: float = 2
    zero_m: float = 0.0

    def flow_m3s(self, channel_m: float) -> float:
        head_m = max(channel_m - self.zero_m, 0.0)
        # Far past its range the formula would turn back down.
        width_m = max(self.width_m - 0.1 * self.contractions * head_m, self.width_m / 2)
        return 1.838 * width_m * math.pow(head_m, 1.5)


@dataclass(frozen=True, kw_only=True)
class UniformChannel:
    """Manning's Q = A R^(2/3) √S / n in a trapezium. `side_slope` is run over rise."""

    width_m: float
    slope: float
    manning_n: float
    side_slope: float = 0.0
    zero_m: float = 0.0

    def flow_m3s(self, channel_m: float) -> float:
        depth_m = channel_m - self.zero_m
        if depth_m <= 0:
            return 0.0
        area_m2 = depth_m * (self.width_m + self.side_slope * depth_m)
        perimeter_m = self.width_m + 2 * depth_m * math.hypot(1, self.side_slope)
        radius_m = area_m2 / perimeter_m
        return area_m2 * math.pow(radius_m, 2 / 3) * math.sqrt(self.slope) / self.manning_n


def quadratic(*, a: float, b: float) -> PowerLaw:
    """The form usual in Japan, Q = a (H + b)²."""
    return PowerLaw(a=a, b=2.0, zero_m=-b)


def v_notch(*, angle_deg: float = 90, coefficient: float = 0.58, zero_m: float = 0) -> PowerLaw:
    """A thin-plate V-notch, Q = (8/15) C √(2g) tan(θ/2) h^2.5."""
    spread = math.tan(math.radians(angle_deg) / 2)
    a = 8 / 15 * coefficient * math.sqrt(2 * GRAVITY_MS2) * spread
    return PowerLaw(a=a, b=2.5, zero_m=zero_m)


@lru_cache(maxsize=64)
def level_for_m(curve: Curve, flow_m3s: float) -> float:
    """The highest level that carries no more than this flow, by bisection."""
    low, high = -10_000.0, 10_000.0
    while high - low > 1e-7:
        middle = (low + high) / 2
        low, high = (middle, high) if curve.flow_m3s(middle) <= flow_m3s else (low, middle)
    return low


@dataclass(frozen=True)
class Rating:
    curve: Curve
    gauged_m: tuple[float, float] | None = None
    """The lowest and highest level at which the flow has been measured."""

    def is_gauged_at(self, channel_m: float) -> bool:
        return self.gauged_m is None or self.gauged_m[0] <= channel_m <= self.gauged_m[1]
