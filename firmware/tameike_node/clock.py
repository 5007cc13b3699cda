"""What the node knows of the time. Every figure is an integer: the ESP32's floats have 24 bits.

Running seconds never go back, even over a power cut, though they miss its length. The time of
day is counted on from the last that the gateway, or a clock chip, gave. Each is held against
that count: a chip that leaves it is passed over, and a gateway that leaves it must insist.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from tameike_node.ports import Hardware

AWAKE_PPM, ASLEEP_PPM = 100, 20_000  # a crystal, and the sleep clock's RC oscillator
_DELAY_S = 2  # less than this is the message's own
_SLIP_S = 300  # two clocks that are closer than this, and their drift, tell the same time
_MOST_DRIFT_S = 1800  # of a day's sleep
_DRIFT_PARTS = 20  # more than one part in so many is no drift, but a wrong clock
_PATIENCE_S = 12 * 3600  # time for a person to mend the gateway, and less than a day's water
_ALIVE_EVERY_S = 10
_RESET_S = 150  # from the last sign of life, by way of a nap and the watchdog, to the next boot


class Clock:
    def __init__(self, hardware: "Hardware", last_running_s: int, trust_s: int) -> None:
        """The time is trusted for `trust_s` after it was last given."""
        self._hardware, self._trust_s = hardware, trust_s
        memory, seconds = hardware.memory, hardware.seconds()
        self._memory = memory
        if "base" in memory:
            self._undo_jump_at_reset(last_running_s)
        if "base" not in memory or memory["base"] + seconds < last_running_s:
            memory.clear()  # the power has been off
            memory.update({"base": last_running_s + 1 - seconds, "powered": last_running_s + 1})

    def running_s(self) -> int:
        return int(self._memory["base"]) + self._hardware.seconds()

    def now(self) -> "int | None":
        """Unix seconds, as best known; None if they never were."""
        t, told = self._chip_in_step(), self._memory.get("told")
        if t is not None and not (told and t == told[1]):  # a stopped chip must fall behind
            self._note(t)
        return self._counted()

    def is_trusted(self) -> bool:
        told = self._memory.get("told")
        if told is None or "jolted" in self._memory:
            return False
        return bool(self.running_s() - told[0] <= self._trust_s)

    def set_time(self, t: int) -> None:
        """Take the gateway's word, unless the node's own time is the better one."""
        now, chip = self.now(), self._hardware.calendar
        has_good_chip = self._chip_in_step() is not None
        if now is None or abs(t - now) > self._slack_s():
            has_kept_time = has_good_chip if chip else self.is_trusted()
            if now is not None and has_kept_time and not self._is_worn_down(t - now):
                return
            self._memory["stepped"] = self.running_s()
        elif abs(t - now) <= _DELAY_S:
            t = now
        self._memory.pop("disputed", None)
        if chip and (t != now or not has_good_chip):
            chip.write(t)
            if has_good_chip:  # one that cannot be set is still a better clock than the count
                t = chip.read() or t
        self._note(t)

    def note_alive(self, sleep_s: int = 0) -> None:
        """Call it often, and before deep sleep. It bounds the running seconds at the next boot."""
        running_s, alive = self.running_s(), self._memory.get("alive")
        if sleep_s or not alive or running_s - alive[0] >= _ALIVE_EVERY_S:
            self._memory["alive"] = [running_s, sleep_s]
            self._hardware.remember()

    def set_date(self, at_least: int) -> None:
        """For TLS, which needs a date within the certificate's life."""
        before = self.running_s()
        self._hardware.set_date(max(self.now() or 0, at_least))
        if abs(self.running_s() - before) > _DELAY_S:
            self._memory["base"] += before - self.running_s()
            self._hardware.remember()

    def when(self, running_s: int, t: int, trusted: bool) -> str:
        """The JSON members that date a sample."""
        if trusted:
            return '"t":%d' % t
        age_s = max(0, self.running_s() - running_s)
        if running_s < self._memory["powered"]:  # a power cut of unknown length lies between
            return ('"t":%d' % t if t else '"age_s":%d' % age_s) + ',"clock":"doubtful"'
        start, end, gained_s = self._memory.get("adrift", (0, 0, 0))
        if running_s < end:
            age_s -= gained_s * (end - max(running_s, start)) // (end - start)
        return '"age_s":%d,"clock":"counted"' % age_s

    def _counted(self) -> "int | None":
        told = self._memory.get("told")
        return None if told is None else told[1] + self.running_s() - told[0]

    def _slack_s(self) -> int:
        """How far a good clock may be from the count."""
        counted_s: int = self.running_s() - self._memory["told"][0]
        return _SLIP_S + min(counted_s // _DRIFT_PARTS, _MOST_DRIFT_S)

    def _chip_in_step(self) -> "int | None":
        """The chip's time, unless it has jumped or stopped against the running seconds."""
        chip, counted = self._hardware.calendar, self._counted()
        t = chip.read() if chip else None
        return t if t is None or counted is None or abs(t - counted) <= self._slack_s() else None

    def _is_worn_down(self, ahead_s: int) -> bool:
        """Whether the gateway has been this far ahead for as long as our time had stood before."""
        running_s, disputed = self.running_s(), self._memory.get("disputed")
        if not disputed or abs(ahead_s - disputed[1]) > _SLIP_S:
            disputed = [running_s, ahead_s]
        self._memory["disputed"] = [disputed[0], ahead_s]
        # A chip that was found running at power-up has stood for long enough.
        stood_s = disputed[0] - self._memory.get("stepped", -_PATIENCE_S)
        return bool(running_s - disputed[0] >= min(stood_s, _PATIENCE_S))

    def _undo_jump_at_reset(self, last_running_s: int) -> None:
        """A watchdog or a panic moves the seconds by all that the RC clock has drifted since boot.

        What is left of the jump is not known, so the time is not trusted until it is given again.
        """
        memory, running_s = self._memory, self.running_s()
        if "alive" not in memory:
            return
        alive_s, sleep_s = memory["alive"]
        if last_running_s > alive_s + sleep_s + _RESET_S:
            return  # older firmware has run since
        earliest_s = max(alive_s, last_running_s)
        jump_s = running_s - min(max(running_s, earliest_s), earliest_s + sleep_s + _RESET_S)
        if 0 < abs(jump_s) * _DRIFT_PARTS < earliest_s - memory["powered"]:
            memory.update({"base": memory["base"] - jump_s, "jolted": True})

    def _note(self, t: int) -> None:
        running_s, told = self.running_s(), self._memory.get("told")
        # A reset's error is no drift: the ages of the samples that follow it are right.
        if told and not self.is_trusted() and "jolted" not in self._memory:
            gained_s = (running_s - told[0]) - (t - told[1])
            if abs(gained_s) * _DRIFT_PARTS < running_s - told[0]:
                self._memory["adrift"] = [told[0], running_s, gained_s]
        self._memory["told"] = [running_s, t]
        self._memory.pop("jolted", None)
