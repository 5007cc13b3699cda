"""Spill must be paid for, by a level that answers and by rain enough to have brought the water.

The rain's account is generous: it holds more than a catchment could shed, so only water that
cannot be there is refused. Shares are of a dry day's release.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from tameike_node.ports import Config, Memory

_ON_TRUST = 0.4  # may be spilt between two answers of the level
_FLOAT = 0.25  # of the rain's credit never runs out unspent
_QUICK_S = 86_400  # all the rain is credit at once, and runs out in this time
_SLOW, _SLOW_S = 0.6, 15 * 86_400  # and this share of it comes again, as the ground drains


class Account:
    def __init__(self, memory: "Memory") -> None:
        self._kept: Memory = memory.setdefault("account", {"spilt": 0, "ground": 0, "unpaid": 0})

    def take(
        self, rain_mm: "float | None", out_m3: float, is_spill: bool, seconds: int, pond: "Config"
    ) -> None:
        """`rain_mm` is the gauge's running count, where the node has one."""
        kept = self._kept
        kept["spilt"] += out_m3 if is_spill else 0
        if rain_mm is None or "catchment_m2" not in pond:
            kept.pop("credit", None)
            return
        fallen_m3 = max(0, rain_mm - kept.get("rain", rain_mm)) / 1000 * pond["catchment_m2"]
        drained_m3 = kept["ground"] * min(1, seconds / _SLOW_S)
        kept["rain"], kept["ground"] = rain_mm, kept["ground"] + _SLOW * fallen_m3 - drained_m3
        float_m3 = _FLOAT * pond["day_m3"]
        credit_m3 = kept.get("credit", float_m3)
        credit_m3 -= max(0, credit_m3 - float_m3) * min(1, seconds / _QUICK_S)
        credit_m3 += fallen_m3 + drained_m3 + pond["base_m3s"] * seconds - out_m3
        kept["credit"], kept["unpaid"] = max(0, credit_m3), kept["unpaid"] + max(0, -credit_m3)
        # Once spent it must gather again, or the valve would hunt.
        kept["spent"] = credit_m3 <= (float_m3 / 2 if kept.get("spent") else 0)

    def note_answer(self) -> None:
        self._kept["spilt"] = self._kept["unpaid"] = 0

    def may_spill(self, pond: "Config") -> bool:
        spent = "credit" in self._kept and self._kept["spent"]
        return not spent and bool(self._kept["spilt"] < _ON_TRUST * pond["day_m3"])

    def take_overdraft(self, pond: "Config") -> bool:
        """True once for each day's release that neither the rain nor the level accounts for."""
        if self._kept["unpaid"] < pond["day_m3"]:
            return False
        self._kept["unpaid"] = 0
        return True
