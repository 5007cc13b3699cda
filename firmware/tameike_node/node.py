"""The node's life: sample, spool, send, sleep.

Whatever must outlive deep sleep is in `hardware.memory`, so waking is the same as carrying on.
"""

import os

from tameike_node import clock, record, sensors
from tameike_node.deadline import Deadline
from tameike_node.spool import Spool
from tameike_node.update import Updater
from tameike_node.uplink import Uplink

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from tameike_node.control.duty import Duty
    from tameike_node.ports import Ask, Config, Faults, Hardware, Values

CONFIG_FORMAT = 1
_LONGEST_PAUSE_S = 1800  # between tries, while uploads keep failing
_FIRST_SAMPLES_S = 10  # apart, after power-up, for the installer to see
_LONGEST_CLOSING_S = 4 * 3600
_REASON_LENGTH = 80  # the memory holds 2 kB in all
_NAP_S = 20  # well within the watchdog's patience
_SHARP_M, _SHARP_W, _SHARP_SHARE = 0.02, 30, 0.25


class Node:
    def __init__(self, config: "Config", hardware: "Hardware") -> None:
        if config.get("format", CONFIG_FORMAT) != CONFIG_FORMAT:
            raise ValueError("config format %s needs newer firmware" % config["format"])
        self._config, self._hardware = config, hardware
        self._interval_s: int = config.get("interval_s", 300)
        self._deep: bool = config.get("deep_sleep", False)
        self._sensors = sensors.build(config["sensors"], hardware)
        self._spool = Spool(config.get("spool", "spool"), memory=hardware.memory)
        # Until its error could reach half an interval, which would put samples out of order.
        ppm = clock.ASLEEP_PPM if self._deep else clock.AWAKE_PPM
        self._clock = clock.Clock(
            hardware, self._spool.running_s, self._interval_s * 500_000 // ppm
        )
        self._memory = hardware.memory
        self._updater = Updater(config, self._wait) if "update_key" in config else None
        self._must_restart = self._updated = False
        self._first_seq: int | None = None  # of the samples measured in this boot
        self._valve = self._build_valve()
        self.uplink = Uplink(config, hardware, self._clock, self._wait)

    @property
    def failures(self) -> int:
        """Uploads that have failed in a row, from the last one that delivered anything."""
        return int(self._memory.get("failures", 0))

    def run(self) -> None:
        if not self._is_on_trial():
            self._rest()  # what is left of it, after a tip of the bucket or a restart
        while True:
            self.cycle()

    def cycle(self) -> None:
        self._memory["next"] = self._after(self._interval_s)  # for the boot after a hang
        self._hardware.remember()
        self._meanwhile()
        self._guarded("sample", self._sample)
        if self._guarded("schedule", self._is_upload_due):
            self.upload()
        self._plan_next_sample()
        self._rest()

    def upload(self) -> bool:
        """True when nothing is left to send."""
        pause_s = min(self._interval_s << min(self.failures, 12), _LONGEST_PAUSE_S)
        # From a half to the whole, so that nodes that failed together do not return together.
        pause_s -= pause_s * os.urandom(1)[0] // 510
        # Counted as failed beforehand, since a hang would leave no chance to.
        self._memory.update({"failures": self.failures + 1, "retry": self._after(pause_s)})
        self._memory["acted"] = False
        self._hardware.remember()
        self.uplink.plan = self._valve.controller.plan.number if self._valve else None
        delivered = self.uplink.delivered
        drained = self._guarded("upload", self._drain)
        if drained is not None:
            self._memory.update({"failures": 0, "hurry": not drained, "unsent": 0})
            return bool(drained)
        if self.uplink.delivered > delivered:
            # The link is poor, not dead. Longer pauses would let the backlog outgrow each visit.
            self._memory.update({"failures": 1, "retry": self._after(0)})
        if self._guarded("network", self._hardware.network.leave):
            self._must_restart = True
        return False

    def _drain(self) -> bool:
        """Remembers how it went, for `tameike node check`."""
        try:
            drained = self.uplink.drain(self._spool, self._take_offers)
        except Exception as error:
            self._memory["upload"] = (str(error) or repr(error))[:_REASON_LENGTH]
            raise
        self._memory["upload"] = ""
        return drained

    def _sample(self) -> None:
        memory = self._memory
        t, running_s = self._clock.now(), self._clock.running_s()
        content = self._guarded("sample", self._measure)
        memory["sampled"] = running_s
        if memory.get("taken", 0) < self._config.get("first_samples", 3):
            memory["hurry"] = True
        memory.update({"taken": memory.get("taken", 0) + 1, "unsent": memory.get("unsent", 0) + 1})
        # Even an empty one, since an update that would mend it is offered only in an answer.
        seq = self._spool.append(running_s, t, self._clock.is_trusted(), content or b"")
        if content and self._first_seq is None:
            self._first_seq = seq

    def _measure(self) -> bytes:
        memory = self._memory
        values, faults = self._read()
        for field, reason in faults.items():
            if memory.get("faults", {}).get(field) != reason:
                self._hardware.log("%s: %s" % (field, reason))
        if _is_sharp(memory.get("seen", {}), values):
            memory["hurry"] = True
        memory["seen"] = {name: values[name] for name in ("channel_m", "power_w") if name in values}
        memory["faults"] = faults
        return record.body(values, faults)

    def _read(self) -> "tuple[Values, Faults]":
        self._hardware.power_sensors(True)
        try:
            return sensors.read_all(self._sensors)
        finally:
            self._hardware.power_sensors(self._valve is not None)

    def _is_upload_due(self) -> bool:
        memory = self._memory
        if self._is_on_trial():
            return True
        if self.failures:
            return self._clock.running_s() >= int(memory["retry"])
        return bool(
            memory.get("hurry") or memory.get("unsent", 1) >= self._config.get("send_every", 1)
        )

    def _take_offers(self, ack: "dict[str, Any]", ask: "Ask") -> None:
        if self._valve and "plan" in ack:
            plan = self._valve.controller.plan
            self._guarded("plan", lambda: plan.fetch(ask))
            self._valve.due_s = 0
        if self._updater and self._updater.visit(ack.get("update"), ask, self._doubt()):
            self._must_restart = self._updated = True

    def _is_on_trial(self) -> bool:
        return bool(self._updater and self._updater.is_on_trial())

    def _doubt(self) -> "str | None":
        """Why this code cannot pass a trial yet. What older code left in the spool is no proof."""
        if self._first_seq is None or self._spool.acknowledged < self._first_seq:
            return "it delivered no sample of its own"
        if self._valve and not self._valve.has_worked:
            return "it could not work the valve"
        return None

    def _build_valve(self) -> "Duty | None":
        if self._hardware.actuator is None:
            return None
        from tameike_node.control.controller import Controller
        from tameike_node.control.duty import Duty

        def keep(values: "Values", faults: "Faults") -> None:
            self._memory["acted"] = True
            when = self._clock.running_s(), self._clock.now(), self._clock.is_trusted()
            self._spool.append(when[0], when[1], when[2], record.body(values, faults))

        controller = Controller(self._config, self._hardware.actuator, self._memory)
        self._hardware.remember()  # so that only this boot carries on from a hand-over
        return Duty(controller, self._clock, self._read, keep)

    def _restart(self) -> None:
        if self._valve and self._updated:  # new code starts with the valve shut
            controller, limit_s = self._valve.controller, self._after(_LONGEST_CLOSING_S)
            controller.must_close, self._valve.due_s = True, 0
            while not controller.is_at_rest():
                if self._clock.running_s() > limit_s:
                    break
                self._meanwhile()
                self._hardware.sleep_ms(1000)
        self._guarded("network", self._hardware.network.leave)  # a reset cuts a modem's supply
        # After an update or on trial, the next boot may be of other code.
        if self._valve and not (self._updated or self._is_on_trial()):
            self._valve.controller.hand_over()
        self._hardware.restart()

    def _plan_next_sample(self) -> None:
        """At the next multiple of the interval, so that a pond's nodes sample together."""
        now = self._guarded("clock", self._clock.now) or self._clock.running_s()
        wait_s = self._interval_s - now % self._interval_s
        since_s = self._clock.running_s() - self._memory.get("sampled", 0)
        if wait_s + since_s <= self._interval_s // 2 and not self._memory.pop("extra", False):
            wait_s += self._interval_s  # the clock was put back, or we woke a moment early
        if self._memory.get("taken", 0) < self._config.get("first_samples", 3):
            wait_s = min(wait_s, _FIRST_SAMPLES_S)
        self._memory["next"] = self._after(wait_s)
        self._hardware.remember()

    def _rest(self) -> None:
        """Until the next sample is due. An always-on node also looks out for a sharp change."""
        watch_s = self._config.get("watch_s", 0 if self._valve else 60) or self._interval_s * 2
        look_at = self._after(watch_s)
        while (left_s := self._memory.get("next", 0) - self._clock.running_s()) > 0:
            self._meanwhile()
            if self._must_restart:
                self._restart()
            if self._deep and left_s > _FIRST_SAMPLES_S:
                self._guarded("network", self._hardware.network.leave)
                left_s = self._memory["next"] - self._clock.running_s()  # a modem takes seconds
                self._clock.note_alive(max(1, left_s))
                self._hardware.deep_sleep(max(1, left_s) * 1000)
            elif self._memory.get("acted") and not self.failures:
                self.upload()
            elif self._clock.running_s() < look_at:
                if self._valve:
                    left_s = max(1, min(left_s, self._valve.due_s - self._clock.running_s()))
                self._hardware.sleep_ms(1000 * min(left_s, self._config.get("nap_s", _NAP_S)))
            elif self._guarded("watch", lambda: _is_sharp(self._memory["seen"], self._read()[0])):
                self._memory["extra"] = True
                return
            else:
                look_at = self._after(watch_s)

    def _after(self, seconds: int) -> int:
        return self._clock.running_s() + seconds

    def _wait(self, ms: int) -> Deadline:
        return Deadline(ms, self._meanwhile)

    def _meanwhile(self) -> None:
        self._hardware.feed_watchdog()
        self._guarded("clock", self._clock.note_alive)
        if self._valve:
            self._guarded("valve", self._valve.attend)

    def _guarded(self, step: str, action: "Callable[[], Any]") -> "Any":
        """None if it fails. No step may keep the node from the next; a hang is the watchdog's."""
        self._hardware.feed_watchdog()
        try:
            return action()
        except Exception as error:
            self._hardware.log("%s failed: %s" % (step, str(error) or repr(error)))
            return None


def _is_sharp(before: "Values", now: "Values") -> bool:
    """A meter that falls silent counts as a fall to nothing."""
    old_w, new_w = before.get("power_w", 0), now.get("power_w", 0)
    levels_m = [one["channel_m"] for one in (before, now) if "channel_m" in one]
    moved_m = max(levels_m) - min(levels_m) if levels_m else 0
    return moved_m > _SHARP_M or abs(new_w - old_w) > max(_SHARP_W, _SHARP_SHARE * old_w)
