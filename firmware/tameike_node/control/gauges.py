"""Depth and flow from the node's own sensors, by the figures that were installed with it."""

from tameike_node.drivers.analogue import interpolated

TYPE_CHECKING = False
if TYPE_CHECKING:
    from tameike_node.ports import Config, Values

_SMOOTH_S = 120


class Gauges:
    """A value is None where its gauge has failed, or reads what cannot be."""

    KEPT = ("level_m", "_smoothed", "_same")

    def __init__(self, limits: "Config") -> None:
        self._limits = limits
        self.values: Values = {}
        self.depth_m: float | None = None
        self.flow_m3s: float | None = None
        self.level_m = 0.0
        """The depth, smoothed."""
        self._smoothed = 0
        self._same: dict[str, tuple[str, int]] = {}  # as text: a float may not survive JSON

    def take(self, values: "Values", now_s: int) -> None:
        limits, self.values = self._limits, values
        terms = limits["depth"]  # a constant, and a factor for each measurement
        self.depth_m = self.flow_m3s = None
        if all(name in values for name in terms[1]):
            depth_m = terms[0] + sum([factor * values[name] for name, factor in terms[1].items()])
            if -0.5 <= depth_m <= limits["dam_height_m"] + 1:
                share = min(0.25, (now_s - self._smoothed) / _SMOOTH_S) if self._smoothed else 1
                self.level_m += share * (depth_m - self.level_m)
                self.depth_m, self._smoothed = depth_m, now_s
        if "channel_m" in values:
            flow_m3s = interpolated(limits["rating"], values["channel_m"])
            if flow_m3s == flow_m3s:  # not NaN
                self.flow_m3s = max(0, flow_m3s)
        for name in ("pond_kpa", "pond_m", "channel_m"):
            if name in values and str(values[name]) != self._same.get(name, (None,))[0]:
                self._same[name] = str(values[name]), now_s

    def by_power_m3s(self) -> float:
        """The flow that the meter implies."""
        head_m = max(1, self.level_m + self._limits["bed_m"])
        return float(self.values.get("power_w", 0) / (self._limits["w_per_m4s"] * head_m))

    def unchanged_s(self, name: str, now_s: int) -> int:
        return now_s - self._same[name][1] if name in self._same else 0
