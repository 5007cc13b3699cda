"""The reasons for which the valve must shut, whatever the plan says."""

from tameike_node.control.account import Account
from tameike_node.control.gauges import Gauges
from tameike_node.control.level_check import LevelCheck

TYPE_CHECKING = False
if TYPE_CHECKING:
    from tameike_node.ports import Config, Memory

_REFILL_M, _RECHARGE_V = 0.05, 0.5
_GAUGE_LOST_S, _GAUGE_BACK_S, _BATTERY_LOW_S = 10, 300, 60
_STALE_S = {"channel_m": 1800, "pond_kpa": 6 * 3600, "pond_m": 6 * 3600}
_STALE_STEPS = 10  # fewer readings may be the same by chance
_FIRST_LOCK_S, _LONGEST_LOCK_S = 3600, 86_400
_LOADED = 0.1  # of the expected power
_PASSING_S = 300
_FLOAT_DOWN_S, _FLOAT_UP_S = 10, 1800  # waves rock it
_PRESSED, _BLOCKED_S = 0.4, 120  # of the pond's head
_KPA_PER_M = 9.8
_SILENT = 0.5  # of a day's release, with no answer from the level


class Interlocks:
    """Some last as long as their cause. The rest lock, since a shut valve hides their cause."""

    KEPT = ("_since", "_holding", "_counted_s")

    def __init__(self, limits: "Config", memory: "Memory") -> None:
        self._limits, self._memory = limits, memory
        self._since: dict[str, int] = {}
        self._holding: dict[str, bool] = {}
        self._counted_s: int | None = None
        self.level, self.account = LevelCheck(limits, memory), Account(memory)

    def count(
        self, gauges: Gauges, flow_m3s: float, is_spill: bool, pond: "Config", now_s: int
    ) -> None:
        """Set the water that has left against the rain and the level, and guard the reserve."""
        seconds = 0 if self._counted_s is None else now_s - self._counted_s
        self._counted_s, level, account = now_s, self.level, self.account
        level.take(gauges, flow_m3s * seconds, seconds, pond)
        account.take(gauges.values.get("rain_mm"), flow_m3s * seconds, is_spill, seconds, pond)
        if level.has_answered:
            account.note_answer()
        if level.has_jumped:
            self.lock("level_jump", now_s)
        if account.take_overdraft(pond):
            self.lock("stale_gauge", now_s)
        if gauges.depth_m is not None:
            lowest_m = self._limits["lowest_depth_m"]
            is_low = level.least_m(gauges.depth_m, pond) <= lowest_m
            is_refilled = (
                self.is_at_reserve() and level.least_m(gauges.level_m, pond) > lowest_m + _REFILL_M
            )
            self._hold("reserve", is_low, is_refilled)
            is_silent = level.unanswered_m3 > _SILENT * pond["day_m3"]
            self._hold("stale_gauge", is_low and is_silent, not is_silent)
        if self._limits.get("float_switch"):
            is_up = bool(gauges.values.get("float_up"))
            down = self._lasts("down", not is_up, now_s, _FLOAT_DOWN_S)
            self._hold("float", down, self._lasts("up", is_up, now_s, _FLOAT_UP_S))

    def is_at_reserve(self) -> bool:
        return "reserve" in self._holding or "float" in self._holding

    def cause(self, gauges: Gauges, least_m3s: float, open_s: int, now_s: int) -> "str | None":
        """`open_s` is how long the valve has been open; 0 while it is shut.

        `least_m3s` is the least that it should pass, for how far it is open.
        """
        limits, values = self._limits, gauges.values
        battery_v, low_v = values.get("battery_v"), limits["low_battery_v"]
        blind = self.is_blind(gauges)
        self._hold(
            "gauge",
            self._lasts("lost", blind, now_s, _GAUGE_LOST_S),
            self._lasts("back", not blind, now_s, _GAUGE_BACK_S),
        )
        if battery_v is not None:
            low = self._lasts("flat", battery_v < low_v, now_s, _BATTERY_LOW_S)
            self._hold("battery", low, battery_v > low_v + _RECHARGE_V)
        if values.get("generator_v", 0) > limits["max_v"]:
            self.lock("overvoltage", now_s)
        if self._lasts(
            "idle", bool(open_s) and self._is_unloaded(gauges), now_s, limits["no_load_s"]
        ):
            self.lock("lost_load", now_s)
        if self._lasts(
            "blocked", bool(open_s) and _is_blocked(gauges, limits, least_m3s), now_s, _BLOCKED_S
        ):
            self.lock("blocked", now_s)
        for name, stale_s in _STALE_S.items():
            unchanged_s = min(open_s, gauges.unchanged_s(name, now_s))
            if unchanged_s > max(stale_s, _STALE_STEPS * limits["step_s"]):
                self.lock("stale_gauge", now_s)
        locked = self._memory.get("locked")
        if locked and now_s < locked[1]:
            return str(locked[0])
        # The float is news only where the gauge does not agree with it.
        known = "float" if "reserve" in self._holding else ""
        causes = [cause for cause in self._holding if cause not in ("reserve", known)]
        return min(causes) if causes else "reserve" if self._holding else None

    def is_blind(self, gauges: Gauges) -> bool:
        return gauges.depth_m is None or gauges.flow_m3s is None or "battery_v" not in gauges.values

    def is_passing(self, gauges: Gauges, is_closed: bool, now_s: int) -> bool:
        """Spill or another outlet may fill the channel, but only the valve feeds the turbine."""
        flowing = (gauges.flow_m3s or 0) > self._limits["load_from_m3s"]
        passing = is_closed and flowing and not self._is_unloaded(gauges)
        return self._lasts("passing", passing, now_s, _PASSING_S)

    def lock(self, cause: str, now_s: int) -> None:
        """For an hour; and if it comes again within a day, for twice as long as the last time."""
        _, until_s, length_s = self._memory.get("locked") or ("", -_LONGEST_LOCK_S, 0)
        if now_s >= until_s:
            again = now_s - until_s < _LONGEST_LOCK_S
            length_s = min(2 * length_s, _LONGEST_LOCK_S) if again else _FIRST_LOCK_S
            self._memory["locked"] = [cause, now_s + length_s, length_s]

    def unlock(self) -> None:
        """The keeper has looked, so the gauge is believed again too."""
        self._memory["locked"] = None
        self.level.believe()

    def _is_unloaded(self, gauges: Gauges) -> bool:
        """A silent meter counts, since the load cannot then be shown."""
        flow_m3s, limits = gauges.flow_m3s or 0, self._limits
        expected_w = limits["w_per_m4s"] * flow_m3s * max(0, gauges.level_m + limits["bed_m"])
        loaded = gauges.values.get("power_w", 0) > _LOADED * expected_w
        return bool(flow_m3s > limits["load_from_m3s"]) and not loaded

    def _hold(self, cause: str, begins: bool, ends: bool) -> None:
        if begins:
            self._holding[cause] = True
        elif ends:
            self._holding.pop(cause, None)

    def _lasts(self, name: str, condition: bool, now_s: int, seconds: int) -> bool:
        if not condition:
            self._since.pop(name, None)
            return False
        return now_s - self._since.setdefault(name, now_s) >= seconds


def _is_blocked(gauges: Gauges, limits: "Config", least_m3s: float) -> bool:
    """The pipe has lost its pressure, and the flow agrees: neither gauge alone shuts the valve."""
    pipe_kpa, head_m = gauges.values.get("pipe_kpa"), gauges.level_m + limits["bed_m"]
    is_slack = pipe_kpa is not None and pipe_kpa < _PRESSED * _KPA_PER_M * head_m
    return is_slack and (gauges.flow_m3s or 0) < least_m3s
