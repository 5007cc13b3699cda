"""Alerts about the instruments themselves: dead gauges and low batteries."""

from collections.abc import Sequence

from tameike.records.flags import Flag
from tameike.records.samples import Observation
from tameike.site import Pond
from tameike_gateway.watch.latches import Key, Latches
from tameike_gateway.watch.sources import GAUGES, Sources

_MISSING_S, _WRONG_S = 3600, 1800
_BATTERY_LOW_S, _BATTERY_WELL_S = 3600, 86_400  # a whole day, or it would clear every noon
_LEAD_ACID_V, _LITHIUM_V = 11.8, 3.4
_PRIMARY_CELL_V = 3.0  # a bought sensor's 3.6 V cell sags to 3.3 V under load when it is new
_LOW_PCT = 10
_STALE_AIR = Flag.STALE_AIR.value


class GaugeWatch:
    def __init__(self, pond: Pond, latches: Latches, sources: Sources) -> None:
        self._low_v = pond.alerts.low_battery_v
        self._latches, self._sources = latches, sources
        self._air_flag = 0

    def take(self, t: int, here: Sequence[Observation], flags: int, leave_alone: set[str]) -> None:
        """`leave_alone` names the gauges that the release checks are speaking for just now."""
        sources = self._sources
        if "pond_gauge" in sources.fresh:  # a wrong barometer shows in the pond gauge's samples
            self._air_flag = flags & _STALE_AIR
        flags |= self._air_flag
        if flags or sources.missing or sources.lacking or not self._latches.is_calm:
            self._check(t, flags, leave_alone)
        for one in here:
            self._battery(t, one)

    def _check(self, t: int, flags: int, leave_alone: set[str]) -> None:
        sources = self._sources
        lacking = {gauge for _, gauge in sources.lacking}
        for gauge in (sources.fresh | sources.missing) - leave_alone:
            key, (_, wrong, stuck) = ("sensor_fault", gauge), GAUGES[gauge]
            if gauge in sources.missing or gauge in lacking:
                self._raise(key, t, "missing", _MISSING_S)
            elif flags & (stuck | wrong):
                self._raise(key, t, *(("stuck", 0) if flags & stuck else ("range", _WRONG_S)))
            else:
                self._latches.good(key, t)

    def _raise(self, key: Key, t: int, cause: str, for_s: int) -> None:
        self._latches.bad(key, t, for_s, cause, seen=self._latches.bad_for_s(key, t) / 60)

    def _battery(self, t: int, one: Observation) -> None:
        if (seen := one.values.battery_v) is not None:
            small_v = _LITHIUM_V if one.broken is None else _PRIMARY_CELL_V
            cause, low = None, self._low_v or (_LEAD_ACID_V if seen > 6 else small_v)
        elif (seen := one.values.battery_pct) is not None:
            cause, low = "percent", _LOW_PCT
        else:
            return
        key = ("low_battery", one.node)
        if seen < low:
            self._latches.bad(key, t, _BATTERY_LOW_S, cause, seen=seen, expected=low)
        else:
            self._latches.good(key, t, _BATTERY_WELL_S)
