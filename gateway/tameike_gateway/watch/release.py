"""Alerts about the release: no flow when it is due, flow when it is not, and flow with no power."""

from collections.abc import Sequence
from datetime import tzinfo

from tameike.records.actions import Action
from tameike.records.quality.limits import SPILLING_M
from tameike.records.readings import Reading
from tameike.site import Pond
from tameike.site.cadence import DAY_S, HOUR_S, WHOLE_DAY_S
from tameike_gateway.watch.latches import Key, Latches
from tameike_gateway.watch.levels import LevelWatch
from tameike_gateway.watch.power import WELL_OPEN, PowerWatch
from tameike_gateway.watch.schedule import Schedule, Slot
from tameike_gateway.watch.sources import Sources
from tameike_gateway.watch.wetness import Wetness

_INTAKE, _UNEXPECTED = ("intake_stopped", ""), ("unexpected_release", "")
_FLOW_GAUGES = ("flow_meter", "channel_gauge")

_CONFIRM_S = 600
_RUNNING = 0.1  # of the peak flow
_NEARLY_FULL_M, _STILL_HIGH_M = 0.10, 0.4  # under the crest
_WET_DAY_MM, _HEAVY_MM = 2.0, 10.0


class ReleaseWatch:
    def __init__(
        self, pond: Pond, zone: tzinfo, latches: Latches, levels: LevelWatch, sources: Sources
    ) -> None:
        self._pond, self._latches, self._levels, self._sources = pond, latches, levels, sources
        self._unpaired: set[str] = set()
        self._schedule = Schedule(pond.intake, zone)
        self.wetness = Wetness()
        self.planned_stops: Sequence[range] = ()
        self._peak_m3s = pond.peak_flow_m3s
        self._usual_m3s = self._peak_m3s
        self.power = PowerWatch(pond, latches, levels)
        self._least_w = self.power.least_w
        self._ran = self._ran_in_window = -DAY_S  # when it was last seen running steadily
        self._running_since: int | None = None
        self._day_and_night_until = 0
        self._idle_since: int | None = None
        self._excused = self._shut_for_spill = self._meter_answers_at_rest = False
        self._reason_seen = 0

    def take(self, reading: Reading, action: Action | None) -> tuple[Slot, bool, set[str]]:
        """`reading` has only trusted values. `action` is the node's, where it drives the valve.

        Returns the slot, whether a due release is not happening, and the gauges spoken for.
        """
        t, flow, watts, sources = reading.t, reading.flow_m3s, reading.power_w, self._sources
        whole_day = sources.step_s("meter", *_FLOW_GAUGES) >= WHOLE_DAY_S
        slot = self._schedule.at(t, t < self._day_and_night_until, whole_day)
        planned = self.is_planned_stop(t)
        spoken_for = self._compare(reading, slot, planned)
        # A slow gauge's last value is shown until its next, but is no news of a stop.
        if flow is not None and sources.age_s(t, *_FLOW_GAUGES) > _CONFIRM_S:
            flow = None
        if watts is not None and sources.age_s(t, "meter") > _CONFIRM_S:
            watts = None
        flowing = None if flow is None else flow > _RUNNING * self._peak_m3s
        turning = None if watts is None else watts > self._least_w
        if action:  # the node knows what is due, and itself reports a release that fails
            shut = action.state == "closed" or (action.state == "opened" and slot.shut)
            self._check_unexpected(t, flow, shut)
            self._latches.good(_INTAKE, t, 0)
            return slot, action.reason == "reserve", spoken_for
        self._check_unexpected(t, flow, slot.shut and not planned)
        running = bool(flowing or turning)
        if flowing is None and turning is None:
            return slot, False, spoken_for
        if running:
            self._note_running(t, flow, slot)
        else:
            self._check_intake(t, flow, slot, planned)
        return slot, slot.due and not running, spoken_for

    def is_planned_stop(self, t: int) -> bool:
        return bool(self.planned_stops) and any(t in stop for stop in self.planned_stops)

    def _compare(self, reading: Reading, slot: Slot, planned: bool) -> set[str]:
        """Hold flow and power against each other. Returns the gauges that this speaks for."""
        t, flow, watts, sources = reading.t, reading.flow_m3s, reading.power_w, self._sources
        gauge = "flow_meter" if "flow_meter" in sources.newest else "channel_gauge"
        key, spoken_for = ("sensor_fault", gauge), set()
        flowing = None if flow is None else flow > _RUNNING * self._peak_m3s
        dry = flow is not None and flow < 0.02 * self._peak_m3s
        contradicted = dry and watts is not None and watts > 8 * self._least_w
        # A dry reading does not show that it is mended.
        if contradicted or (not flowing and key in self._latches.active):
            spoken_for.add(gauge)
        no_meter = watts is None and "meter" in sources.missing and not self._meter_answers_at_rest
        # With no flow gauge, only the hour can say that a meter fed by the turbine should answer.
        if no_meter and (gauge in sources.newest or not slot.due):
            spoken_for.add("meter")
        # Each at a pace of its own, they are compared only once both have been read again.
        self._unpaired |= sources.fresh | sources.missing
        if flow is not None and watts is not None and not self._unpaired >= {gauge, "meter"}:
            return spoken_for
        self._unpaired = set()
        if contradicted:
            self._ring(key, t, 3 * _CONFIRM_S, "contradicted", watts, None, None)
        if flowing is False and watts is not None:
            self._meter_answers_at_rest = True
        if self._pond.has_turbine:
            hours = self._schedule.hours_per_day[t < self._day_and_night_until]
            self.power.check(reading, silent="meter" in spoken_for, planned=planned, hours=hours)
        return spoken_for

    def _check_unexpected(self, t: int, flow: float | None, should_be_shut: bool) -> None:
        if flow is None:
            return
        # In many channels the spillway's water passes the gauge too.
        spilling = self._levels.is_within(SPILLING_M)
        if flow > WELL_OPEN * self._peak_m3s and should_be_shut and not spilling:
            self._ring(_UNEXPECTED, t, 3 * _CONFIRM_S, None, 1000 * flow, 0, None)
        elif flow <= _RUNNING * self._peak_m3s:
            self._latches.good(_UNEXPECTED, t)
        else:
            self._latches.neither(_UNEXPECTED)

    def _note_running(self, t: int, flow: float | None, slot: Slot) -> None:
        self._latches.good(_INTAKE, t)
        if self._running_since is None:
            self._running_since = t
        if t - self._running_since < 2 * _CONFIRM_S:  # not yet more than a spike
            return
        if t - self._running_since > DAY_S:
            self._day_and_night_until = t + 14 * DAY_S
        if flow is not None:
            self._usual_m3s += (flow - self._usual_m3s) / 20
        self._ran, self._ran_in_window, self._idle_since = t, slot.window_start, None
        self._excused = self._shut_for_spill = False

    def _check_intake(self, t: int, flow: float | None, slot: Slot, planned: bool) -> None:
        self._running_since = None
        day_and_night = slot.window_start == 0
        if self._idle_since is None:
            self._idle_since = self._reason_seen = t
        self._shut_for_spill = self._may_be_spilling(t)
        idle_s = t - self._idle_since
        raining = idle_s <= HOUR_S and self.wetness.mm_since(self._idle_since - 3 * HOUR_S) > 0
        if planned or not slot.in_season or self._levels.is_near_limit:
            self._latches.good(_INTAKE, t, 0)
        # Daytime intake is worked by the weather, and goes on whether or not the pond spills.
        spill_serves = self._shut_for_spill and (
            day_and_night or self._pond.intake.spill_feeds_paddies
        )
        if planned or raining or spill_serves or self._levels.is_near_limit:
            self._excused, self._reason_seen = True, t
        if self._shut_for_spill or not slot.settled or self._levels.is_lost(t):
            self._reason_seen = t
        confirming = 0 < idle_s <= 2 * _CONFIRM_S and self._was_cut_off(slot)
        if not (slot.due or confirming):
            self._excused = True
            self._latches.neither(_INTAKE)
        elif self._was_cut_off(slot) or self._never_opened(t, day_and_night):
            depth_m = self._levels.depth_m
            lost_w = self._pond.output(depth_m, self._usual_m3s)[2]
            cause = "interrupted" if self._was_cut_off(slot) else "not_opened"
            seen = None if flow is None else 1000 * flow
            self._ring(_INTAKE, t, _CONFIRM_S, cause, seen, 1000 * self._usual_m3s, lost_w)
        else:
            self._latches.neither(_INTAKE)

    def _may_be_spilling(self, t: int) -> bool:
        if self._shut_for_spill:
            return self._levels.is_within(_STILL_HIGH_M)
        filling = self.wetness.mm_since(t - 2 * DAY_S) >= _WET_DAY_MM
        return self._levels.is_within(_NEARLY_FULL_M if filling else SPILLING_M)

    def _was_cut_off(self, slot: Slot) -> bool:
        same_window = abs(self._ran_in_window - slot.window_start) < HOUR_S
        return not self._excused and self._ran > 0 and same_window

    def _never_opened(self, t: int, day_and_night: bool) -> bool:
        """A keeper may skip a day for rain that is only forecast, so a whole day is waited out."""
        wait_s = 12 * HOUR_S if day_and_night else 36 * HOUR_S
        wait_s += 0 if self.wetness.has_gauge(t) or day_and_night else 2 * DAY_S
        if t - self._reason_seen < wait_s:
            return False
        lately, earlier = (self.wetness.mm_since(t - hours * HOUR_S) for hours in (36, 72))
        return lately < _WET_DAY_MM and (day_and_night or earlier < _HEAVY_MM)

    def _ring(
        self,
        key: Key,
        t: int,
        for_s: int,
        cause: str | None,
        seen: float | None,
        expected: float | None,
        lost_w: float | None,
    ) -> None:
        hours = self._schedule.hours_per_day[t < self._day_and_night_until]
        lost_kwh = lost_w * hours / 1000 if lost_w and self._pond.has_turbine else None
        self._latches.bad(
            key, t, for_s, cause, seen=seen, expected=expected, lost_kwh_per_day=lost_kwh
        )
