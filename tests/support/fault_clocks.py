"""The firmware's clock and the gateway's, for the fault table. No time server is within reach."""

from tameike.records.messages import Batch
from tameike.records.samples import Dating, Sample
from tameike_gateway.ingest.clock import Clock as GatewayClock
from tameike_node.clock import AWAKE_PPM
from tameike_node.clock import Clock as NodeClock

_JUMPS_S = {"a year ahead": 365 * 86_400, "a year behind": -365 * 86_400, "9 hours ahead": 9 * 3600}
CLOCK_FAULTS = [
    *(("node clock", wrong) for wrong in (*_JUMPS_S, "stopped")),
    *(("gateway clock", wrong) for wrong in _JUMPS_S),
]


class Clocks:
    """It is the node's hardware and its chip, and the gateway's computer.

    A run is copied whole, so the clocks are given methods, which are copied too, and no lambdas.
    """

    def __init__(self, world, interval_s):
        self.world, self.memory, self.calendar, self.seq = world, {}, self, 0
        self.chip_ahead_s, self.stopped_at, self.wall_ahead_s = 0, None, 0
        self.node = NodeClock(self, 0, interval_s * 500_000 // AWAKE_PPM)
        self.gateway = GatewayClock(self.wall, self.seconds, world.t, self.has_ntp)

    def fail(self, part, wrong):
        if part == "gateway clock":
            self.wall_ahead_s = _JUMPS_S[wrong]
        elif part == "node clock" and wrong == "stopped":
            self.stopped_at = self.read()
        elif part == "node clock":
            self.chip_ahead_s = _JUMPS_S[wrong]

    def upload(self):
        """One sample and its answer. Returns the gateway's Now and the sample's time, if stored."""
        t, now, self.seq = self.node.now(), self.gateway.now(), self.seq + 1
        t, dating = (t, Dating.GIVEN) if self.node.is_trusted() else (now.t, Dating.COUNTED)
        now.nodes.hear(("pond", "n1"), Batch("s", samples=[Sample(self.seq, t, None, dating)]))
        if (given := now.for_node("pond", "n1")) is not None:
            self.node.set_time(given)
        return now, None if now.doubted and dating else t

    def seconds(self):
        return self.world.t

    def read(self):
        return self.stopped_at or self.world.t + self.chip_ahead_s

    def write(self, t):
        self.chip_ahead_s, self.stopped_at = t - self.world.t, self.stopped_at and t

    def wall(self):
        return self.world.t + self.wall_ahead_s

    def has_ntp(self):
        return False
