"""All the live checks on one pond. It takes time as it comes, so a season replays in seconds."""

from collections.abc import Iterable
from datetime import tzinfo

from tameike.records.alerts import Finding
from tameike.records.flags import Flag
from tameike.records.quality.checker import Checker
from tameike.records.readings import Moment, Reading, trusted
from tameike.records.samples import ON_ITS_WAY_S
from tameike.site import Pond
from tameike.site.cadence import reach_s
from tameike_gateway.watch.gauges import GaugeWatch
from tameike_gateway.watch.habits import Habits
from tameike_gateway.watch.latches import Latches
from tameike_gateway.watch.levels import LevelWatch
from tameike_gateway.watch.paddies import PADDY_ALERTS, PaddyWatch
from tameike_gateway.watch.release import ReleaseWatch
from tameike_gateway.watch.sources import Sources
from tameike_gateway.watch.valve import ValveWatch

_DOUBTFUL_TIME = Flag.DOUBTFUL_TIME.value
_CLOCK_WAIT_S = 3600  # for a backlog to drain, or NTP to answer


class PondWatch:
    def __init__(
        self,
        pond: Pond,
        zone: tzinfo,
        already_open: Iterable[Finding] = (),
        habits: Habits | None = None,
    ) -> None:
        self.habits = habits or Habits()
        self.latches = Latches(already_open)
        self.checker = Checker(pond)
        self.sources = Sources()
        self._limits = pond.alerts
        self._gauges = GaugeWatch(pond, self.latches, self.sources)
        self._levels = LevelWatch(pond, self.latches)
        self.release = ReleaseWatch(
            pond, zone, self.latches, self._levels, self.sources, self.habits
        )
        self.valve = ValveWatch(pond, self.latches, self._levels)
        is_automatic = pond.control.mode == "automatic"
        self.paddies = PaddyWatch(pond, zone, self.latches, self._levels) if is_automatic else None
        if not is_automatic:
            for key in PADDY_ALERTS:
                self.latches.active.pop(key, None)
        self.last_t = 0
        self.clock_wrong_since: int | None = None
        self._spoken_for: set[str] = set()
        self._due = False, False
        self._steps_s: dict[str, int] = {}

    def take(self, moment: Moment, *, flags_stored: bool = False) -> Reading:
        """Returns the reading, with the flags known so far.

        Each source's samples come in time order. One that is a little behind another source's
        counts from the next reading on.
        """
        flagged = self.checker.take(moment)
        if flags_stored:
            self.checker.recall(moment)
        is_late, here = flagged.t < self.last_t, moment.here
        t = self.last_t = max(flagged.t, self.last_t)
        if flagged.flags & _DOUBTFUL_TIME:
            return flagged
        reading, sources = trusted(flagged), self.sources
        sources.take(here)
        if sources.steps_s != self._steps_s:
            self._steps_s = dict(sources.steps_s)
            self.latches.gap_s = reach_s(max(self._steps_s.values(), default=0))
        for one in here:
            self.release.wetness.count(one)
        has_level = reading.depth_m is not None and "pond_gauge" in sources.fresh
        if has_level:
            self._levels.note(t, reading.depth_m or 0.0, sources.newest["pond_gauge"].step_s)
            self.release.wetness.level(t, reading.depth_m or 0.0, self.release.released_m)
        if not is_late:
            has_valve = self.valve.is_wanted()
            action = self.valve.take(reading) if has_valve else None
            held_back, self._spoken_for = self.release.take(reading, action)
            in_season, planned = self.release.is_in_season, self.release.is_planned_stop(t)
            self._due = in_season, held_back
            if has_valve:
                self.valve.check_switch(t, action, is_needed=in_season and not planned)
            if self.paddies:
                self.paddies.take(reading, self.release.power.flow_by_meter_m3s(reading), planned)
        if has_level:
            self._levels.check(t, *self._due)
        self._gauges.take(t, here, flagged.flags, self._spoken_for)
        return flagged

    def silence_s(self, node: str) -> int:
        return self._limits.silence_s(self.sources.steps_s.get(node, 0))

    def check_silence(self, node: str, heard: int, now: int) -> None:
        key, quiet_s, limit_s = ("node_silent", node), now - heard, self.silence_s(node)
        if quiet_s >= limit_s:
            self.latches.bad(key, now, 0, seen=quiet_s / 60, expected=limit_s / 60)
        else:
            self.latches.good(key, now, 0)

    def check_clock(self, lag_s: int, now: int, jump_s: int = 0) -> None:
        """`lag_s` is how old the newest sample was when it came. `jump_s` is the gateway's own."""
        key = ("sensor_fault", "clock")
        if not jump_s and abs(lag_s) <= ON_ITS_WAY_S:
            self.clock_wrong_since = None
            self.latches.good(key, now, 0)
            return
        self.clock_wrong_since = min(self.clock_wrong_since or now, now)
        if now - self.clock_wrong_since < _CLOCK_WAIT_S:
            return
        if jump_s:
            self.latches.bad(key, now, 0, "jumped", seen=abs(jump_s) / 3600)
        else:
            self.latches.bad(key, now, 0, "slow" if lag_s > 0 else "fast", seen=abs(lag_s) / 60)
