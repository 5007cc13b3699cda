"""What a turbine can take, and how well it does on less."""

import math
from dataclasses import dataclass

import numpy as np

from tameike.physics.hydraulics import Number


@dataclass(frozen=True, kw_only=True)
class Turbine:
    """Its methods take a float or an array."""

    min_flow_m3s: float = 0.0
    max_flow_m3s: float = math.inf
    part_load: tuple[tuple[float, float], ...] = ()
    """Pairs of (share of the greatest flow, share of the pond's `efficiency`)."""

    def intake_m3s(self, flow_m3s: Number) -> Number:
        """The part of a release that goes through it. The rest takes the ordinary outlet."""
        if self.max_flow_m3s == math.inf:
            return flow_m3s
        taken: Number = np.minimum(flow_m3s, self.max_flow_m3s)  # type: ignore[assignment, unused-ignore]
        return taken

    def efficiency(self, flow_m3s: Number, rated: Number) -> Number:
        """At a flow through it; nothing below its least flow."""
        if self.part_load:
            loads, shares = zip(*self.part_load, strict=True)
            rated = rated * np.interp(flow_m3s / self.max_flow_m3s, loads, shares)
        if self.min_flow_m3s:
            rated = rated * (flow_m3s >= self.min_flow_m3s * (1 - 1e-9))
        return rated
