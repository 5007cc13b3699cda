"""The valve's state machine. The keeper's switch outranks the interlocks, and they the plan.

Only the reserve outranks a switch that was left at open.

closing → closed → priming → running → closing
any state → opened (by the keeper) → closing;  a failed valve or contact → stuck → closing
"""

from tameike_node.control.gauges import Gauges
from tameike_node.control.interlocks import Interlocks
from tameike_node.control.plan import Plan
from tameike_node.control.regulator import Regulator
from tameike_node.control.valve import PULSE_MS, Valve

TYPE_CHECKING = False
if TYPE_CHECKING:
    from tameike_node.ports import Actuator, Config, Memory, Values

_PRIMINGS, _PUMP_REST_S = 3, 120
_NO_FLOW, _NO_FLOW_S = 0.25, 300  # of the target
_STARVED = 0.75  # of the target, with the valve wide open
_UNPRIMED_S = 30
_BREAKS, _HELD_S = 3, 3600  # of the siphon, in runs shorter than this
_DRY = 0.02  # of the largest flow
_MOST_FLOW = 3  # times the largest target: what a valve that is wide open might pass
_STUCK_S = 3600
_MOVING_S, _SETTLING_S = 1, 10  # between steps


class Controller:
    KEPT = (
        "state",
        "reason",
        "target_m3s",
        "_entered_s",
        "_well_s",
        "_primed_s",
        "_switch",
        "_overruled",
    )
    """What is handed over a restart. The valve, the gauges and the interlocks each have theirs."""

    def __init__(self, config: "Config", actuator: "Actuator", memory: "Memory") -> None:
        self._limits = limits = config["valve"]
        self._step_s: int = limits["step_s"]
        self._actuator, self._memory = actuator, memory
        self.plan, self.gauges = Plan(config), Gauges(limits)
        self._interlocks, self.valve = Interlocks(limits, memory), Valve(limits, actuator)
        self._regulator = Regulator(
            limits["max_flow_m3s"], self.valve.stroke_ms, limits["settle_s"]
        )
        self.state, self.reason, self.target_m3s = "closing", "boot", 0.0
        self._entered_s: int | None = None
        self._well_s = self._primed_s = self._switch = 0
        self._overruled = False  # the switch has been at close since the reserve was reached
        self.must_close = False
        """Set before new code is started."""
        self.has_decided = False
        actuator.pump(False)
        for part, kept in zip(self._parts(), memory.pop("handed", ())):
            for name, value in zip(part.KEPT, kept):
                setattr(part, name, value)

    def hand_over(self) -> None:
        """Before a restart that only the modem needs: the water and every timer run on."""
        self._actuator.pump(False)
        self._memory["handed"] = [
            [getattr(part, name) for name in part.KEPT] for part in self._parts()
        ]

    def is_at_rest(self) -> bool:
        """Shut; or as near to it as the keeper's switch, or a stuck valve, allows."""
        if self.state == "stuck":
            return self._switch > 0 or not self.valve.can_close()
        return self.state in ("closed", "opened")

    def step(self, values: "Values", now: "int | None", now_s: int) -> int:
        """`now` is the time of day, `now_s` running seconds. Returns the seconds to the next."""
        at_closed, at_open, primed, switch = self._actuator.contacts()
        if self._entered_s is None:
            self._entered_s = self._well_s = self._primed_s = now_s
        try:
            cause = self._take(values, now_s)
            switch = self._obeyed(switch)
            target_m3s, reason = self._decide(cause, now, switch)
            self.has_decided = True
        except Exception:  # a fault of our own must shut the valve, not leave it
            target_m3s, reason = 0, "error"
        flow_m3s = self.gauges.flow_m3s
        is_dry = flow_m3s is not None and flow_m3s < _DRY * self._limits["max_flow_m3s"]
        self.valve.sense(at_closed, at_open, not is_dry and self.state != "running")
        if self._interlocks.is_passing(self.gauges, self.state == "closed", now_s):
            self.valve.is_stuck = True
        state = self._next_state(target_m3s, primed, switch, now_s)
        if state != self.state:
            if self.state == "running":
                self._count_break(state == "closing" and not primed, now_s)
            self._enter(state, now_s)
        if state == "stuck":
            target_m3s, reason = 0, "stuck"
        elif state == "closing" and (target_m3s or self.reason == "boot"):  # it goes all the way
            target_m3s, reason = 0, self.reason
        self.target_m3s, self.reason = target_m3s, reason
        return self._act(primed, now_s)

    def _parts(self) -> "tuple[Controller | Valve | Gauges | Interlocks | Plan, ...]":
        return self, self.valve, self.gauges, self._interlocks, self.plan

    def _take(self, values: "Values", now_s: int) -> "str | None":
        """Returns the interlock that holds, if any."""
        gauges, flow_m3s = self.gauges, 0.0
        gauges.take(values, now_s)
        if not self.valve.is_shut:  # by whichever says the most
            flow_m3s = max(self.target_m3s, gauges.flow_m3s or 0, gauges.by_power_m3s())
        flow_m3s = min(flow_m3s, _MOST_FLOW * self._limits["max_flow_m3s"])
        self._interlocks.count(gauges, flow_m3s, self.reason == "spill", self.plan.pond, now_s)
        open_s = self._in_state_s(now_s) + 1 if self.state == "running" else 0
        least = _STARVED if self.valve.is_wide else _NO_FLOW * self._is_half_open()
        return self._interlocks.cause(gauges, least * self.target_m3s, open_s, now_s)

    def _is_half_open(self) -> bool:
        return 2 * self.valve.position_ms >= self.valve.stroke_ms

    def _obeyed(self, switch: int) -> int:
        """To draw on the reserve, the keeper turns the switch to close and then to open."""
        at_reserve = self._interlocks.is_at_reserve()
        self._overruled = at_reserve and (self._overruled or switch < 0)
        return 0 if switch > 0 and at_reserve and not self._overruled else switch

    def _decide(self, cause: "str | None", now: "int | None", switch: int) -> "tuple[float, str]":
        if switch:
            if switch < 0:
                self._interlocks.unlock()
            return 0, "keeper"
        if self.must_close:
            return 0, "update"
        if cause or (self._interlocks.is_blind(self.gauges) and self.state != "running"):
            return 0, cause or (self.reason if not self.target_m3s else "gauge")
        level_m = self._interlocks.level.unjumped_m(self.gauges.level_m)
        return self.plan.wanted(now, level_m, self._interlocks.account.may_spill(self.plan.pond))

    def _next_state(self, target_m3s: float, primed: bool, switch: int, now_s: int) -> str:
        state, valve = self.state, self.valve
        if state == "stuck":
            turned, self._switch = switch != self._switch, switch
            return "closing" if turned or self._in_state_s(now_s) >= _STUCK_S else state
        if valve.is_stuck:
            self._switch = switch
            self._interlocks.lock("stuck", now_s)
            return "stuck"
        if switch > 0:  # after one run of the pump, whether or not that has worked
            pumped = state == "priming" and self._in_state_s(now_s) >= self._limits["prime_s"]
            if primed or pumped or state == "opened" or not valve.is_seated:
                return "opened"
            return "priming" if valve.is_shut else "closing"
        if (
            not target_m3s
            or state in ("closing", "opened")
            or (state != "running" and not valve.is_shut)
        ):
            return "closed" if valve.is_shut else "closing"
        if state == "running":
            return "closing" if now_s - self._primed_s > _UNPRIMED_S and not primed else state
        return "running" if primed else "priming"

    def _count_break(self, broke: bool, now_s: int) -> None:
        """A siphon may prime well against the shut valve, and draw air each time that it opens."""
        before = self._memory.get("breaks", 0) if self._in_state_s(now_s) < _HELD_S else 0
        breaks = before + 1 if broke else 0
        if breaks >= _BREAKS:
            self._interlocks.lock("not_primed", now_s)
        self._memory["breaks"] = breaks % _BREAKS

    def _enter(self, state: str, now_s: int) -> None:
        if self.state == "running" and state == "closing":
            self.reason = "unprimed"  # unless there is another
        if self.state == "stuck":
            self.valve.try_again()
        self.state, self._entered_s = state, now_s
        self._well_s = self._primed_s = now_s
        self._regulator.restart()

    def _act(self, primed: bool, now_s: int) -> int:
        state, valve = self.state, self.valve
        self._actuator.pump(state == "priming" and self._should_pump(now_s))
        if state == "running":
            return self._regulate(primed, now_s)
        shutting = state == "closing" or (state == "stuck" and not self.is_at_rest())
        if shutting or (state == "opened" and not valve.is_wide):
            valve.move(PULSE_MS if state == "opened" else -PULSE_MS, now_s)
            return _MOVING_S
        return min(self._step_s, _SETTLING_S) if state == "priming" else self._step_s

    def _should_pump(self, now_s: int) -> bool:
        tries, into_s = divmod(self._in_state_s(now_s), self._limits["prime_s"] + _PUMP_REST_S)
        if tries >= _PRIMINGS:
            self._interlocks.lock("not_primed", now_s)
        return bool(tries < _PRIMINGS and into_s < self._limits["prime_s"])

    def _regulate(self, primed: bool, now_s: int) -> int:
        regulator, flow_m3s, step_s = self._regulator, self.gauges.flow_m3s, self._step_s
        if primed:
            self._primed_s = now_s
        if flow_m3s is None or self._interlocks.is_blind(self.gauges):
            return _MOVING_S  # nothing moves, until the gauge is back or is given up
        # Half open with next to no flow: a blocked intake, or a gauge that no longer follows.
        if flow_m3s > _NO_FLOW * self.target_m3s or not self._is_half_open():
            self._well_s = now_s
        elif now_s - self._well_s > _NO_FLOW_S:
            self._interlocks.lock("no_flow", now_s)
        regulator.take(self.target_m3s, flow_m3s, now_s)
        if regulator.to_move_ms:
            at_end = self.valve.is_wide if regulator.to_move_ms > 0 else self.valve.is_shut
            ms = regulator.to_move_ms if at_end else self.valve.move(regulator.to_move_ms, now_s)
            regulator.moved(ms, now_s)
            return _MOVING_S
        return step_s if regulator.is_resting and primed else min(step_s, _SETTLING_S)

    def _in_state_s(self, now_s: int) -> int:
        return now_s - (now_s if self._entered_s is None else self._entered_s)
