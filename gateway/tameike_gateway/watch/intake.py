"""No water when it is due. A level gauge cannot tell a hand from a blocked screen, so this asks.

running ─ it stops ─┬─ resting (his hours, rain or the calendar explain it) ─ paddies dry ─┐
                    └─ asked ←─────────────────────────────────────────────────────────────┘
asked ─ "I did" → resting;  asked ─ "no", a slack pipe, or paddies drier still → stopped
"""

from dataclasses import replace
from enum import Enum, auto
from typing import NamedTuple

from tameike.records.alerts import Finding
from tameike.records.alerts.model import Answer
from tameike.records.quality.limits import SPILLING_M
from tameike.site import Pond
from tameike.site.cadence import DAY_S, HOUR_S
from tameike_gateway.watch.habits import Habits, day_key, note
from tameike_gateway.watch.latches import Latches
from tameike_gateway.watch.levels import LevelWatch
from tameike_gateway.watch.power import PowerWatch
from tameike_gateway.watch.schedule import Slot
from tameike_gateway.watch.wetness import Wetness

INTAKE = ("intake_stopped", "")
_CONFIRM_S, _STEADY_S = 600, 1200  # a stop, and a run, that is more than a spike
_PONDED_MM, _SOAKED_MM, _SHOWER_MM = 50, 25, 8  # of rain, on the paddies
# How long the paddies may be dry before he is asked. He may skip a day for rain that is forecast.
_DAYTIME_S, _DAY_AND_NIGHT_S, _NO_GAUGE_S = 40 * HOUR_S, 12 * HOUR_S, DAY_S
_AFTER_ASKING_S = 36 * HOUR_S  # and then before they are short
_ON_HIS_WORD_S = 3 * DAY_S
_SEASON_OVER_S = 120 * DAY_S
_NEARLY_FULL_M = 0.1


class State(Enum):
    RUNNING = auto()
    STOPPING = auto()
    """Not yet for long enough to be sure."""
    RESTING = auto()
    ASKED = auto()
    STOPPED = auto()


class Signs(NamedTuple):
    """What one reading shows."""

    t: int
    slot: Slot
    flow_m3s: float | None
    is_running: bool
    is_planned: bool
    is_pipe_full: bool | None
    """None without a pipe gauge."""


class Paddies:
    """The rain that stands on the paddies, and how long they have had neither it nor a release."""

    def __init__(self, wetness: Wetness) -> None:
        self._wetness, self._counted_mm, self._t = wetness, 0.0, 0
        self.rain_mm, self.dry_s = 0.0, 0

    def take(self, t: int, duty_mm: float, *, is_drying: bool) -> None:
        seconds, self._t = min(t - self._t, DAY_S), t
        fallen_mm, self._counted_mm = (
            self._wetness.total_mm - self._counted_mm,
            self._wetness.total_mm,
        )
        self.rain_mm = min(max(0, self.rain_mm - duty_mm * seconds / DAY_S) + fallen_mm, _PONDED_MM)
        if not is_drying or self.rain_mm > duty_mm:
            self.dry_s = 0
        elif not self.rain_mm:
            self.dry_s += seconds


class IntakeWatch:
    def __init__(
        self,
        pond: Pond,
        latches: Latches,
        levels: LevelWatch,
        wetness: Wetness,
        power: PowerWatch,
        habits: Habits,
    ) -> None:
        self._pond, self._latches, self._levels = pond, latches, levels
        self._wetness, self._habits, self._paddies = wetness, habits, Paddies(wetness)
        ringing = latches.active.get(INTAKE)
        self.state = (
            State.RESTING if not ringing else State.ASKED if ringing.asks else State.STOPPED
        )
        self._power, self._was_choking = power, False
        """The power fell behind the flow just before the stop, as when a screen takes the head."""
        self._usual_m3s = pond.peak_flow_m3s
        self._running_since: int | None = None
        self._stop: Signs | None = None
        """The first sign of the stop under way, until it proves to have been a fault."""
        self._rested_s = self._ran = 0

    def take(self, signs: Signs) -> None:
        t, slot, ringing = signs.t, signs.slot, self._latches.active.get(INTAKE)
        self._rested_s = max(self._rested_s, self._paddies.dry_s)
        is_drying = slot.is_sure and not (signs.is_running or self._is_excused(signs))
        self._paddies.take(t, slot.duty_mm, is_drying=is_drying)
        if ringing and t <= ringing.opened:  # the past, read again after a restart
            return
        if signs.is_running:
            self._run(signs)
            return
        if not ringing and self.state in (State.ASKED, State.STOPPED):  # it was answered long ago
            self.state = State.RESTING
        self._running_since = None
        if self.state is State.RUNNING:
            self.state, self._stop = State.STOPPING, signs
            self._was_choking = self._power.is_choking
        if self.state is State.STOPPING and self._stop and t - self._stop.t >= _CONFIRM_S:
            self._judge_stop(self._stop, signs)
        elif self.state is State.RESTING and self._is_overdue(signs, 0):
            self._ring(State.ASKED, "not_opened", signs)
        elif self.state is State.ASKED and self._is_overdue(signs, _AFTER_ASKING_S):
            self._make_critical()
        elif ringing and (not slot.in_season or self._has_sunk_to_limit()):
            self.stand_down(t)  # no water is wanted, or low_storage says why there is none

    def hear(self, answer: Answer, t: int) -> None:
        if answer == "no":
            self._make_critical()
            return
        if answer == "season":
            self._habits.finished = t
        if answer == "rain":
            note(self._habits.shut_in_rain, t, 1)
        self._habits.vouched = t
        self.stand_down(t)

    def stand_down(self, t: int) -> None:
        self.state = State.RESTING
        self._latches.clear(INTAKE, t)

    def _run(self, signs: Signs) -> None:
        t = signs.t
        self._running_since = self._running_since or t
        self._latches.good(INTAKE, t)
        if self.state is State.STOPPING:  # a blink
            self.state, self._stop = State.RUNNING, None
        if t - self._running_since < _STEADY_S or INTAKE in self._latches.active:
            return
        if self.state is not State.RUNNING:
            self._learn(signs)
            self.state, self._stop, self._rested_s = State.RUNNING, None, 0
        self._ran = t
        if signs.flow_m3s is not None:
            self._usual_m3s += (signs.flow_m3s - self._usual_m3s) / 20
        wetness = self._wetness
        if self._paddies.rain_mm > _SHOWER_MM and wetness.has_gauge(t):
            ignored_mm = wetness.mm_since(t - 6 * HOUR_S) - wetness.mm_since(t - 3 * HOUR_S)
            if ignored_mm > _SHOWER_MM and t - self._running_since > 6 * HOUR_S:
                note(self._habits.shut_in_rain, t, self._habits.shut_in_rain.get(day_key(t), 0))

    def _learn(self, now: Signs) -> None:
        """The water runs again, and nothing showed that the stop was a fault. So it was his."""
        stop, habits = self._stop, self._habits
        has_opened = self._ran and self.state is not State.STOPPED
        if now.slot.closing_min is None and has_opened and not self._levels.is_near_limit:
            note(habits.rounds_min, now.t, (now.t - _STEADY_S) // 60 % 1440)
        if self.state is State.STOPPED or stop is None:
            return
        if self._rested_s > _DAY_AND_NIGHT_S:
            note(habits.rests_s, now.t, self._rested_s)
        if stop.is_pipe_full is not None:
            note(habits.pipe_held, stop.t, stop.is_pipe_full)
        if stop.slot.closing_min is None or now.t - stop.t <= 6 * HOUR_S:
            return
        is_for_rain = self._wetness.is_raining(stop.t + HOUR_S) or (
            self.state is State.ASKED and self._wetness.mm_since(stop.t) > 0
        )
        if not is_for_rain:
            note(habits.closings_min, stop.t, stop.slot.closing_min)

    def _judge_stop(self, stop: Signs, now: Signs) -> None:
        habits, t = self._habits, now.t
        is_pipe_full = now.is_pipe_full if habits.keeps_pipe_full() else None
        # Day-and-night release is shut for rain that has fallen, and not only as it falls.
        is_soaked = stop.slot.closing_min is None and self._paddies.rain_mm > _SOAKED_MM
        is_wet = self._wetness.is_raining(t) or (is_soaked and self._wetness.has_gauge(t))
        is_ordinary = self._is_his_time(stop) or self._is_excused(now)
        self.state, self._stop = State.RESTING, stop._replace(is_pipe_full=now.is_pipe_full)
        if is_ordinary:
            return
        if is_pipe_full is False or self._was_choking:
            self._ring(State.STOPPED, "blocked", now)
        elif is_wet and habits.minds_rain():
            note(habits.shut_in_rain, t, 1)
            self._stop = None  # it says nothing of his hours
        elif not is_pipe_full:  # a full pipe shows that a hand shut the valve
            self._ring(State.ASKED, "interrupted", now)
            if is_wet:
                note(habits.shut_in_rain, t, 1)
            if self._levels.is_within(SPILLING_M):
                note(habits.shut_at_crest, t, 1)
            if self._levels.is_near_limit:
                note(habits.ran_dry_mm, t, 1000 * (self._levels.depth_m or 0))

    def _is_his_time(self, stop: Signs) -> bool:
        slot, habits = stop.slot, self._habits
        if not slot.in_season:
            return True
        if slot.closing_min is not None:
            return slot.closing_min >= habits.closing_hours_min()[0]
        has_reason = not slot.is_sure or self._paddies.rain_mm > _SOAKED_MM
        return slot.is_turning or (has_reason and habits.is_on_his_round(stop.t))

    def _has_run_dry(self) -> bool:
        """By the site file, until the flow has been seen to end at some other depth."""
        depth_m, habits = self._levels.depth_m, self._habits
        if habits.ran_dry_mm and depth_m is not None:
            return habits.has_run_dry_at(depth_m)
        return self._levels.is_at_limit

    def _has_sunk_to_limit(self) -> bool:
        """Since the stop. One that began there was asked about for a reason."""
        levels = self._levels
        return levels.is_at_limit and not self._habits.has_run_dry_at(levels.depth_m or 0)

    def _is_excused(self, signs: Signs) -> bool:
        """Whether the paddies want nothing of the turbine, or can get nothing."""
        levels, habits = self._levels, self._habits
        spill_serves = self._pond.intake.spill_feeds_paddies or (
            signs.slot.closing_min is None and len(habits.shut_at_crest) > 1
        )
        return (
            signs.is_planned
            or (self._has_run_dry() if self.state is State.STOPPING else levels.is_near_limit)
            or (spill_serves and levels.is_within(_NEARLY_FULL_M))
            or self._stands(habits.finished, signs.t, _SEASON_OVER_S)
        )

    def _stands(self, said: int, t: int, for_s: int) -> bool:
        """His word holds for a time, or until the water runs again."""
        return self._ran < said and t < said + for_s

    def _is_overdue(self, signs: Signs, more_s: int) -> bool:
        t, slot = signs.t, signs.slot
        if (
            not slot.is_open_hours
            or self._stands(self._habits.vouched, t, _ON_HIS_WORD_S)
            or self._levels.is_lost(t)
        ):
            return False
        usual_s = _DAY_AND_NIGHT_S if slot.closing_min is None else _DAYTIME_S
        usual_s += 0 if self._wetness.has_gauge(t) else _NO_GAUGE_S
        return (
            self._paddies.dry_s > max(usual_s, self._habits.longest_rest_s() + 6 * HOUR_S) + more_s
        )

    def _ring(self, state: State, cause: str, signs: Signs) -> None:
        t, pond = signs.t, self._pond
        lost_w = pond.output(self._levels.depth_m, self._usual_m3s)[2] if pond.has_turbine else None
        figures = {
            "seen": None if signs.flow_m3s is None else 1000 * signs.flow_m3s,
            "expected": 1000 * self._usual_m3s,
            "lost_kwh_per_day": lost_w and lost_w * signs.slot.hours_per_day / 1000,
            "since": self._stop.t if self._stop else t - self._paddies.dry_s,
        }
        self.state = state
        self._latches.open(Finding(INTAKE[0], t, "", cause, figures, asks=state is State.ASKED))

    def _make_critical(self) -> None:
        self.state = State.STOPPED
        if ringing := self._latches.active.get(INTAKE):
            self._latches.open(replace(ringing, asks=False))
