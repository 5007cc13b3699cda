"""Rating curves: the channel's water level to its flow."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class PowerLaw:
    """Q = a (h − zero)^b in m³/s, and no flow at or below `zero_m`."""

    a: float
    b: float
    zero_m: float = 0.0

    def flow_m3s(self, channel_m: float) -> float:
        return self.a * float(max(channel_m - self.zero_m, 0.0) ** self.b)

    def level_m(self, flow_m3s: float) -> float:
        return self.zero_m + float((flow_m3s / self.a) ** (1 / self.b))
