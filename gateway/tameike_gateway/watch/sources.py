"""What a pond's sources have said lately: which has each gauge, when, and at what pace."""

from collections.abc import Sequence
from typing import NamedTuple

from tameike.physics.measurements import HOUSEKEEPING, MEASUREMENTS, bits_of
from tameike.records.flags import Flag
from tameike.records.joining import CHANNEL_LEVELS, POND_LEVELS
from tameike.records.samples import Observation

# Each gauge's measurements, and its flags for out of range and for stuck.
GAUGES = {
    "pond_gauge": (POND_LEVELS, Flag.POND_RANGE.value, Flag.POND_STUCK.value),
    "channel_gauge": (CHANNEL_LEVELS, Flag.CHANNEL_RANGE.value, Flag.CHANNEL_STUCK.value),
    "flow_meter": (("flow_m3s",), Flag.FLOW_RANGE.value, 0),
    "barometer": (("air_kpa",), Flag.STALE_AIR.value, 0),
    "meter": (("power_w",), Flag.POWER_RANGE.value, Flag.POWER_STUCK.value),
    "pipe_gauge": (("pipe_kpa",), Flag.PIPE_RANGE.value, 0),
    "other_flow_meter": (("other_flow_m3s",), Flag.OTHER_FLOW_RANGE.value, 0),
    "inflow_meter": (("inflow_m3s",), Flag.INFLOW_RANGE.value, 0),
}
_GAUGE_OF = [(MEASUREMENTS.index(name), gauge) for gauge in GAUGES for name in GAUGES[gauge][0]]
_BITS = {gauge: bits_of(names) for gauge, (names, _, _) in GAUGES.items()}
_MAIN = [at for at, name in enumerate(MEASUREMENTS) if name not in HOUSEKEEPING]
_FORGOTTEN_S, _FORGOTTEN_STEPS = 3 * 3600, 3


class LastRead(NamedTuple):
    t: int
    step_s: int


class Sources:
    def __init__(self) -> None:
        self.newest: dict[str, LastRead] = {}
        """By gauge."""
        self.steps_s: dict[str, int] = {}
        """By source."""
        self.fresh: set[str] = set()
        """The gauges read in the samples last taken."""
        self.missing: set[str] = set()
        """Those that should have been. A silent source is another matter."""
        self.lacking: set[tuple[str, str]] = set()
        """Each source and gauge that is still missing."""
        self._own: dict[str, dict[str, LastRead]] = {}

    def take(self, here: Sequence[Observation]) -> None:
        self.fresh, self.missing = set(), set()
        for one in here:
            values, own = one.values, self._own.setdefault(one.node, {})
            value = LastRead(one.t, one.step_s)
            read = {gauge for at, gauge in _GAUGE_OF if values[at] is not None}
            for gauge in read:
                own[gauge] = self.newest[gauge] = value
            self.fresh |= read
            if self.lacking:
                self.lacking -= {(one.node, gauge) for gauge in read}
            if one.broken or len(read) < len(own):
                self._note_missing(one, read)
            if read or any(values[at] is not None for at in _MAIN):
                self.steps_s[one.node] = one.step_s
        self.missing -= self.fresh

    def _note_missing(self, one: Observation, read: set[str]) -> None:
        own = self._own[one.node]
        for gauge in GAUGES.keys() - read:
            last = own.get(gauge)
            if one.broken is None:  # a node, unless another source has taken the gauge over
                missing = last is not None and last is self.newest[gauge]
            else:
                patience_s = max(_FORGOTTEN_S, _FORGOTTEN_STEPS * last.step_s) if last else 0
                forgotten = last is not None and one.t - last.t > patience_s
                missing = forgotten or bool(one.broken & _BITS[gauge])
                if missing:
                    self.lacking.add((one.node, gauge))
            if missing:
                self.missing.add(gauge)

    def age_s(self, t: int, *gauges: str) -> int:
        """Of the newest value of any of these; very old if there is none."""
        return t - max([self.newest[name].t for name in gauges if name in self.newest], default=0)

    def step_s(self, *gauges: str) -> int:
        return min([self.newest[name].step_s for name in gauges if name in self.newest], default=0)
