"""A few days' plan for a pond's valve, as analytics makes it and the rest read it."""

import json
from dataclasses import asdict, dataclass, field
from typing import NamedTuple

from tameike.site import Pond


class Release(NamedTuple):
    start: int
    end: int
    flow_m3s: float
    reason: str
    """irrigation; or for less than the duty, rain or drainage."""


class Spill(NamedTuple):
    flow_m3s: float
    start_m: float
    stop_m: float
    """Depths, both over the spillway's crest."""


class DaysRain(NamedTuple):
    claimed_mm: float
    confirmed_mm: float
    """Only this spares irrigation."""


@dataclass(frozen=True)
class Plan:
    expires: int
    releases: list[Release]
    stops: list[tuple[int, int]]
    """The planned stops, which hold even after the plan has expired."""
    spill: Spill | None
    rain: dict[str, DaysRain] = field(default_factory=dict)
    """Of the last few days, by ISO date. The node is not sent it."""

    def to_json(self) -> str:
        return json.dumps(asdict(self), separators=(",", ":"))

    @classmethod
    def from_json(cls, text: str) -> "Plan":
        fields = json.loads(text)
        return cls(
            fields["expires"],
            [Release(*release) for release in fields["releases"]],
            [(start, end) for start, end in fields["stops"]],
            fields["spill"] and Spill(*fields["spill"]),
            {day: DaysRain(*mm) for day, mm in fields.get("rain", {}).items()},
        )

    def wanted(self, t: int, spilling: bool) -> tuple[float, str]:
        """The flow to set, and the reason."""
        if any(start <= t < end for start, end in self.stops):
            return 0.0, "planned_stop"
        due = [(one.flow_m3s, one.reason) for one in self.releases if one.start <= t < one.end]
        flow_m3s, reason = due[0] if due else (0.0, "no_release")
        if spilling and self.spill and self.spill.flow_m3s > flow_m3s:
            return self.spill.flow_m3s, "spill"
        return flow_m3s, reason


def gain_kwh_per_day(
    pond: Pond, depth_m: float, flow_m3s: float, wanted_m3s: float, reason: str
) -> float:
    """From setting the wanted flow in place of the present one, for as long as its reason lasts."""
    now_w, wanted_w = (pond.output(depth_m, flow)[2] or 0.0 for flow in (flow_m3s, wanted_m3s))
    return (wanted_w - now_w) * (24 if reason == "spill" else pond.intake.hours_per_day) / 1000
