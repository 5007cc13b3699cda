"""The node's life: sample, spool, send, sleep."""

from tameike_node import sensors
from tameike_node.deadline import Deadline
from tameike_node.spool import Spool
from tameike_node.uplink import Uplink

TYPE_CHECKING = False
if TYPE_CHECKING:
    from tameike_node.ports import Config, Hardware

CONFIG_FORMAT = 1
_LONGEST_PAUSE_S = 1800  # between tries, while uploads keep failing
_LONGEST_UPLOAD_S = 60


class Node:
    def __init__(self, config: "Config", hardware: "Hardware") -> None:
        if config.get("format", CONFIG_FORMAT) != CONFIG_FORMAT:
            raise ValueError("config format %s needs newer firmware" % config["format"])
        self._hardware = hardware
        self._clock = hardware.clock
        self._interval_s: int = config.get("interval_s", 300)
        self._send_every: int = config.get("send_every", 1)
        self._sensors = sensors.build(config["sensors"], hardware)
        self._spool = Spool(config.get("spool", "spool"))
        self._booted_s = self._spool.running_s + 1 - self._clock.uptime_s()
        self._cycles_until_upload = 0
        self.uplink = Uplink(config, self._clock, self._running_s)
        self.failures = 0
        """Uploads that have failed in a row."""

    def cycle(self) -> None:
        self.sample()
        self._cycles_until_upload -= 1
        if self._cycles_until_upload <= 0:
            self.upload()
        self.sleep()

    def sample(self) -> None:
        t, running_s = self._clock.now(), self._running_s()
        values = sensors.read_all(self._sensors, self._hardware.log)
        try:
            self._spool.append(running_s, t, values)
        except OSError as error:  # carry on: the upload is what frees a full flash
            self._hardware.log("sample lost, cannot write the spool: %s" % error)
            self._spool.dropped += 1

    def upload(self) -> bool:
        """True when nothing is left to send."""
        budget = Deadline(min(_LONGEST_UPLOAD_S * 1000, self._interval_s * 500))
        try:
            self._hardware.join_network()
            drained = self.uplink.drain(self._spool, budget)
        except (OSError, MemoryError) as error:
            self._hardware.log("upload failed: %s" % error)
            pause = min(1 << min(self.failures, 12), _LONGEST_PAUSE_S // self._interval_s)
            self._cycles_until_upload = pause
            self.failures += 1
            return False
        self.failures = 0
        self._cycles_until_upload = self._send_every if drained else 1
        return drained

    def sleep(self) -> None:
        """Until the next multiple of the interval, so that a pond's nodes sample together."""
        wait_s = self._interval_s - (self._clock.now() or self._running_s()) % self._interval_s
        if wait_s <= self._interval_s // 20:  # woke a moment early: that sample is taken
            wait_s += self._interval_s
        self._clock.sleep_ms(wait_s * 1000)

    def _running_s(self) -> int:
        return self._booted_s + self._clock.uptime_s()
