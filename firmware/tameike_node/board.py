"""The ESP32-S3 behind the interfaces in ports.py. This has not yet run on a real board."""

import json
import time

import machine
import network

from tameike_node.deadline import Deadline
from tameike_node.node import Node

TYPE_CHECKING = False
if TYPE_CHECKING:
    from tameike_node.ports import Config

PINS = {"sda": 8, "scl": 9, "tx": 17, "rx": 18, "bucket": 4}
_WATCHDOG_MS = 180_000  # longer than joining the network plus the longest upload
_JOIN_MS = 20_000
_LOCKOUT_MS = 150  # a reed switch bounces for less, and a bucket tips far more slowly


def run(config_path: str) -> None:
    """Never returns. After an exception or a hang the watchdog restarts the board."""
    with open(config_path) as file:
        config = json.load(file)
    node = Node(config, Board(config))
    while True:
        node.cycle()


class Board:
    def __init__(self, config: "Config") -> None:
        pins = dict(PINS)
        pins.update(config.get("pins", {}))
        self.clock = _Clock(machine.WDT(timeout=_WATCHDOG_MS))
        self.i2c = machine.I2C(0, sda=machine.Pin(pins["sda"]), scl=machine.Pin(pins["scl"]))
        self.serial = _Serial(pins["tx"], pins["rx"])
        self.bucket = _Bucket(pins["bucket"])
        self._wifi = config["wifi"]

    def join_network(self) -> None:
        wlan = network.WLAN(network.STA_IF)
        if wlan.isconnected():
            return
        wlan.active(True)
        wlan.connect(self._wifi["ssid"], self._wifi["password"])
        deadline = Deadline(_JOIN_MS)
        while not wlan.isconnected():
            if not deadline.remaining_ms():
                wlan.active(False)
                raise OSError("cannot join the Wi-Fi network")
            self.clock.sleep_ms(100)

    def log(self, line: str) -> None:
        print(line)


class _Clock:
    """Counts seconds from the tick counter, and takes the time of day from the gateway."""

    def __init__(self, watchdog: "machine.WDT") -> None:
        self._watchdog = watchdog
        self._counted_to = time.ticks_ms()
        self._uptime_s = 0
        self._booted_at: int | None = None

    def now(self) -> "int | None":
        return None if self._booted_at is None else self._booted_at + self.uptime_s()

    def set_time(self, t: int) -> None:
        now = self.now()
        if now is None or abs(t - now) > 2:  # less than that is the message's own delay
            self._booted_at = t - self.uptime_s()

    def uptime_s(self) -> int:
        seconds = time.ticks_diff(time.ticks_ms(), self._counted_to) // 1000
        self._counted_to = time.ticks_add(self._counted_to, seconds * 1000)
        self._uptime_s += seconds
        return self._uptime_s

    def sleep_ms(self, ms: int) -> None:
        while ms > 0:
            self._watchdog.feed()
            time.sleep_ms(min(ms, 10_000))
            ms -= 10_000


class _Serial:
    def __init__(self, tx: int, rx: int) -> None:
        self._uart = machine.UART(1, tx=tx, rx=rx)

    def exchange(self, request: bytes, baud: int, stop_bits: int) -> bytes:
        self._uart.init(baudrate=baud, stop=stop_bits, timeout=0)
        self._uart.read(256)  # whatever an earlier exchange left
        self._uart.write(request)
        time.sleep_ms(400)
        return self._uart.read(256) or b""


class _Bucket:
    def __init__(self, pin: int) -> None:
        self._tips = 0
        self._last_tip = time.ticks_add(time.ticks_ms(), -_LOCKOUT_MS)
        self._pin = machine.Pin(pin, machine.Pin.IN, machine.Pin.PULL_UP)
        self._pin.irq(self._on_edge, machine.Pin.IRQ_FALLING)

    def count(self) -> int:
        return self._tips

    def _on_edge(self, _pin: "machine.Pin") -> None:
        now = time.ticks_ms()
        if not 0 <= time.ticks_diff(now, self._last_tip) < _LOCKOUT_MS:  # negative after days
            self._tips += 1
            self._last_tip = now
