"""A simulated siphon with a motorised valve at its foot and a vacuum pump at its crest."""

import math
from dataclasses import dataclass

from tameike.site import Pond
from tameike_simulator.faults import Faults

STROKE_S, VOLTS, MAX_VOLTS = 60, 200, 260
_SEAT = 0.04  # of the stroke, in which no water passes yet
_PRIMING_S = 70


@dataclass
class Outlet:
    pond: Pond
    position: float = 0.0
    primed: bool = False
    pumping: bool = False
    switch: int = 0
    oversize: float = 1.5
    """The flow when wide open, over the turbine's design flow."""
    curve: float = 2.0
    """The opening's area goes as this power of the stroke."""
    _pumped_s: float = 0.0

    def drive(self, ms: int, faults: Faults) -> None:
        if not faults.valve_stuck:
            # The motor is a little slower than its plate says.
            self.position = min(1.0, max(0.0, self.position + ms / (1050 * STROKE_S)))

    def contacts(self, faults: Faults) -> tuple[bool, bool, bool, int]:
        switch = 1 if faults.gate_left_open else self.switch
        at_closed = self.position == 0 if faults.at_closed is None else faults.at_closed
        at_open = self.position == 1 if faults.at_open is None else faults.at_open
        return at_closed, at_open, self.primed, switch

    def step(self, seconds: float, depth_m: float, faults: Faults) -> None:
        sealed = self.position < _SEAT and not faults.siphon_leaks
        self._pumped_s = self._pumped_s + seconds if self.pumping and sealed else 0.0
        in_air = faults.siphon_leaks or depth_m < self.pond.siphon_limit_m - 0.1
        in_air = in_air or (faults.siphon_breaks and not sealed)
        self.primed = (self.primed or self._pumped_s >= _PRIMING_S) and not in_air

    def pipe_kpa(self, depth_m: float, faults: Faults) -> float:
        """Just before the valve. An open pipe that nothing feeds runs empty."""
        if not self.primed or (faults.intake_blocked and self.position > _SEAT):
            return 0.0
        return 9.8 * (self.pond.output(depth_m, self.flow_m3s(depth_m, faults))[1] or 0.0)

    def flow_m3s(self, depth_m: float, faults: Faults) -> float:
        """In series with the pipe and turbine, which take 80% of the head when it is wide open."""
        pond, area = self.pond, (max(0.0, self.position - _SEAT) / (1 - _SEAT)) ** self.curve
        if not (area and self.primed) or faults.intake_blocked:
            return 0.0
        full_m, head_m = (m + pond.bed_above_turbine_m for m in (pond.full_depth_m, depth_m))
        share = math.sqrt(max(0.0, head_m) / full_m / (0.8 + 0.2 / area**2))
        return self.oversize * pond.design_flow_m3s * share * faults.release
