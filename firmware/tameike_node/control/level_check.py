"""How far the pond gauge can be believed: it must not jump, and it must answer the release.

A gauge "answers" when each sensor that goes into the depth has moved by more than its noise. Until
then the node reckons the level down by all that it has released.
"""

from tameike_node.control.gauges import Gauges
from tameike_node.drivers.analogue import interpolated

TYPE_CHECKING = False
if TYPE_CHECKING:
    from tameike_node.ports import Config, Memory

_BLOCK_S, _BLOCK_READINGS = 60, 3  # a block's median is proof against waves and single errors
_JUMP_M = 0.04  # from one block to the next, beyond what a cloudburst could do
_CLOUDBURST_M_S = 0.1 / 3600
_SMOOTH_S = 1200
_MOVED_M, _MOVED_NOISES = 0.004, 7
_FIRST_NOISE_M = 0.03  # until it has been learned


class LevelCheck:
    def __init__(self, limits: "Config", memory: "Memory") -> None:
        self._limits, self._memory = limits, memory
        self._block: list[float] = []
        self.has_jumped = self.has_answered = False
        """At the last reading."""
        if memory.get("level", {}).get("id") != limits["id"]:  # a new calibration is no jump
            self.believe()
        self._kept: Memory = memory["level"]

    @property
    def unanswered_m3(self) -> float:
        return float(self._kept["m3"])

    def believe(self) -> None:
        """Take the gauge as it reads now."""
        self._kept = {"id": self._limits["id"], "m3": 0, "s": 0, "jumped": 0, "sensors": {}}
        self._memory["level"], self._block = self._kept, []

    def take(self, gauges: Gauges, released_m3: float, seconds: int, pond: "Config") -> None:
        kept = self._kept
        kept["m3"] += released_m3
        kept["s"] += seconds
        kept["block_s"] = kept.get("block_s", 0) + seconds
        self.has_jumped = self.has_answered = False
        if gauges.depth_m is None:
            return
        self._look_for_jump(gauges.depth_m, pond)
        terms = self._limits["depth"][1]
        moved = [
            self._has_moved(name, terms[name] * gauges.values[name], seconds) for name in terms
        ]
        if all(moved) or "answered" not in kept:
            self.has_answered = True
            kept.update({"m3": 0, "s": 0, "answered": self.unjumped_m(gauges.level_m)})
            for sensor in kept["sensors"].values():
                sensor[1:3] = sensor[0], False

    def unjumped_m(self, depth_m: float) -> float:
        """A jump down is believed, since it errs towards keeping the water."""
        return depth_m - max(0.0, float(self._kept["jumped"]))

    def least_m(self, depth_m: float, pond: "Config") -> float:
        """The depth if nothing has flowed in since the gauge last answered."""
        depth_m = self.unjumped_m(depth_m)
        if "storage" not in pond or "answered" not in self._kept:
            return depth_m
        table = pond["storage"]
        left_m3 = interpolated(table, self._kept["answered"]) - self._kept["m3"]
        dried_m: float = pond["loss_m"] * self._kept["s"] / 86_400
        return min(depth_m, interpolated([[m3, m] for m, m3 in table], left_m3) - dried_m)

    def _look_for_jump(self, depth_m: float, pond: "Config") -> None:
        kept, block = self._kept, self._block
        block.append(depth_m)
        if len(block) < _BLOCK_READINGS or kept["block_s"] < _BLOCK_S:
            return
        median_m = sorted(block)[len(block) // 2]
        change_m = median_m - kept.get("median", median_m)
        # After a spell with no reading, the block before is the longer way off.
        apart_s = max(kept["block_s"], kept.get("before_s", 0))
        most_m = _JUMP_M + _CLOUDBURST_M_S * pond.get("gathering", 30) * apart_s
        if abs(change_m) > most_m:
            back = abs(kept["jumped"] + change_m) < most_m
            kept["jumped"], self.has_jumped = 0 if back else kept["jumped"] + change_m, not back
        kept.update({"median": median_m, "before_s": kept["block_s"], "block_s": 0})
        self._block = []

    def _has_moved(self, name: str, height_m: float, seconds: int) -> bool:
        """Kept for each: its smoothed height, a mark, whether it has left that, and its noise."""
        sensor = self._kept["sensors"].setdefault(name, [height_m, height_m, False, _FIRST_NOISE_M])
        share, off_m = min(0.25, seconds / _SMOOTH_S), height_m - sensor[0]
        sensor[0] += share * off_m
        sensor[3] += share / 4 * (min(abs(off_m), 3 * sensor[3] + 0.001) - sensor[3])
        noise_m = sensor[3] * share**0.5
        sensor[2] = sensor[2] or abs(sensor[0] - sensor[1]) > max(_MOVED_M, _MOVED_NOISES * noise_m)
        return bool(sensor[2])
