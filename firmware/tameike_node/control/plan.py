"""What the node has been told to do, and what it does when that has run out."""

import json
import os

from tameike_node import dates
from tameike_node.signing import signature

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from tameike_node.ports import Ask, Config


class Plan:
    KEPT = ("_spilling",)

    def __init__(self, config: "Config") -> None:
        self._limits, self._key = config["valve"], config["link_key"]
        self._path = config.get("plan", "plan.json")
        self._spilling = False
        self.number = -1
        """Of the plan in hand, or 0 for "control is off"; unknown until asked, after a boot."""
        try:
            with open(self._path) as file:
                self._plan: dict[str, Any] | None = json.load(file)
        except (OSError, ValueError):
            self._plan = None

    @property
    def pond(self) -> "Config":
        """The figures that the level is checked by. An older gateway sends none."""
        given: Config | None = self._plan.get("pond") if self._plan else None
        return given or {"day_m3": self._limits["max_flow_m3s"] * 43_200}

    def fetch(self, ask: "Ask") -> None:
        """The answer is signed together with the question's random `n`, so an old one is no use."""
        question = {"plan": True, "limits": self._limits["id"]}
        answer = ask(question)  # which adds the `n`
        text = answer.get("plan")
        signed = "plan %s %s" % (question["n"], text)
        if answer.get("signature") != signature(self._key, signed.encode()):
            raise ValueError("the plan is not signed with this node's key")
        self.adopt(json.loads(str(text)))

    def adopt(self, plan: "dict[str, Any] | None") -> None:
        self._plan, self.number = plan, plan["number"] if plan else 0
        try:
            with open(self._path + ".new", "w") as file:
                json.dump(plan, file)
            os.rename(self._path + ".new", self._path)
        except OSError:  # the flash is full; the plan before must not return at the next boot
            try:
                os.remove(self._path)
            except OSError:
                pass

    def wanted(self, now: "int | None", depth_m: float, paid: bool = True) -> "tuple[float, str]":
        """A flow, and the reason for it. Without `paid` there is no spill."""
        plan = self._plan
        if plan is None or now is None:
            return 0, "no_time" if plan else "off"
        if any(start <= now < end for start, end in plan["stops"]):
            return 0, "planned_stop"
        if now >= plan["expires"] > 0:  # for good, even if the clock is then put back
            lasting = {name: plan.get(name) for name in ("number", "stops", "pond")}
            self.adopt(dict(lasting, expires=0))
            return self.wanted(now, depth_m)
        if not plan["expires"] or now < plan.get("begins", 0):  # or made by a clock that is ahead
            return _standing_m3s(self._limits["standing"], now), "standing"
        flow_m3s, reason = 0.0, "no_release"
        for start, end, flow, why in plan["releases"]:
            if start <= now < end:
                flow_m3s, reason = flow, why
        spill, crest_m = plan["spill"], self._limits["full_depth_m"]
        # Only ever over the crest, whatever the plan says.
        self._spilling = bool(spill) and depth_m > max(spill[2 if self._spilling else 1], crest_m)
        if self._spilling and spill[0] > flow_m3s:
            flow_m3s, reason = (spill[0], "spill") if paid else (flow_m3s, "unpaid")
        return max(0, min(flow_m3s, self._limits["max_flow_m3s"])), reason


def _standing_m3s(schedule: "Config | None", now: int) -> float:
    if not schedule:
        return 0
    opened = now + schedule["utc_offset_s"] - 60 * schedule["opens_min"]
    day = list(dates.date(opened)[1:])
    due = _within(day, schedule["season"]) and not _within(day, schedule["drainage"])
    return schedule["flow_m3s"] if due and opened % 86_400 < 60 * schedule["minutes"] else 0


def _within(day: "list[int]", span: "list[list[int]] | None") -> bool:
    if not span:
        return False
    first, last = span
    return first <= day <= last if first <= last else day >= first or day <= last
