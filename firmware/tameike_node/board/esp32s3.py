"""The chip's own parts: pins, buses, RTC, watchdog and sleep."""

import json
import select
import sys
import time

import machine

from tameike_node import pins, slots
from tameike_node.board.bucket import Bucket
from tameike_node.board.relays import Relays
from tameike_node.deadline import Deadline
from tameike_node.drivers.ds3231 import ClockChip

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from tameike_node.ports import Config, Memory, Network

_EPOCH = 946_684_800 if time.gmtime(0)[0] == 2000 else 0
_PARITIES = {"none": None, "even": 0, "odd": 1}
_REPLY_MS, _QUIET_MS = 600, 30


class Board:
    def __init__(self, config: "Config") -> None:
        self._config, self._pins = config, dict(pins.DEFAULTS)
        self._pins.update(config.get("pins", {}))
        self.actuator = Relays(self._pins) if "valve" in config else None
        self._watchdog, self._rtc = machine.WDT(timeout=slots.WATCHDOG_MS), machine.RTC()
        try:
            self.memory: Memory = json.loads(self._rtc.memory())
        except ValueError:
            self.memory = {}
        self._supply = self._output("sensor_power")
        self._powered = False
        self._talkers: set[int] = set()
        self.i2c = machine.I2C(0, sda=self._pin("sda"), scl=self._pin("scl"), freq=100_000)
        self.calendar = ClockChip(self.i2c) if config.get("clock_chip") else None
        fitted = [sensor["type"] for sensor in config["sensors"]]
        self._bucket = Bucket(self._pins["bucket"], self.memory) if "bucket" in fitted else None
        self._float = None
        if "float" in fitted:
            self._float = machine.Pin(self._pins["float"], machine.Pin.IN, machine.Pin.PULL_UP)
        self.network: Network = self._network()
        self.line: Any = None
        if "serial" in config:
            baud = config["serial"].get("baud")
            self.line = self._link_uart(baud) if baud else _Usb()

    def remember(self) -> None:
        if self._bucket:
            self.memory["tips"] = self._bucket.tips
        self._rtc.memory(json.dumps(self.memory).encode())

    def seconds(self) -> int:
        return time.time()

    def set_date(self, t: int) -> None:
        if abs(t - _EPOCH - time.time()) > 86_400 and t > _EPOCH:
            year, month, day, hour, minute, second, weekday = time.gmtime(t - _EPOCH)[:7]
            self._rtc.datetime((year, month, day, weekday, hour, minute, second, 0))

    def exchange(self, request: bytes, reply_bytes: int, settings: "Config") -> bytes:
        """One UART serves both buses, set afresh for each device."""
        bus = settings.get("bus", "rs485")
        uart = machine.UART(
            1,
            baudrate=settings.get("baud", 9600),
            parity=_PARITIES[settings.get("parity", "none")],
            stop=settings.get("stop_bits", 1),
            tx=self._pins[bus + "_tx"],
            rx=self._pins[bus + "_rx"],
        )
        self._talkers.add(self._pins[bus + "_tx"])
        self._watchdog.feed()
        time.sleep_ms(_QUIET_MS)
        uart.read(256)  # whatever an earlier exchange left
        uart.write(request)
        heard, deadline = b"", Deadline(_REPLY_MS)
        while deadline.remaining_ms() and len(heard) < 512:
            time.sleep_ms(_QUIET_MS)
            piece = uart.read(256)
            if not piece and len(heard.replace(request, b"")) >= reply_bytes:
                break
            heard += piece or b""
        return heard

    def tips(self) -> int:
        return self._bucket.tips if self._bucket else 0

    def is_float_up(self) -> bool:
        return self._float is not None and not self._float.value()

    def volts(self, pin: int) -> float:
        return machine.ADC(machine.Pin(pin), atten=machine.ADC.ATTN_11DB).read_uv() / 1_000_000

    def power_sensors(self, on: bool) -> None:
        while self._talkers and not on:  # or they would feed the boards whose supply is cut
            machine.Pin(self._talkers.pop(), machine.Pin.IN)
        self._supply.value(on)
        if on and not self._powered:
            time.sleep_ms(self._config.get("warm_up_ms", 1000))
        self._powered = on

    def feed_watchdog(self) -> None:
        self._watchdog.feed()

    def sleep_ms(self, ms: int) -> None:
        time.sleep_ms(ms)

    def deep_sleep(self, ms: int) -> None:
        self._supply.init(hold=True)  # type: ignore[call-arg]  # the stubs lack it
        if self._bucket:
            self._bucket.wake_on_change(self.memory)
        self.remember()
        machine.deepsleep(ms)

    def restart(self) -> None:
        self.remember()
        machine.reset()

    def log(self, line: str) -> None:
        print(line)

    def _pin(self, name: str) -> "machine.Pin":
        return machine.Pin(self._pins[name])

    def _output(self, name: str) -> "machine.Pin":
        return machine.Pin(self._pins[name], machine.Pin.OUT, value=0, hold=False)  # type: ignore[call-arg]

    def _link_uart(self, baud: int) -> "machine.UART":
        tx, rx = self._pins["link_tx"], self._pins["link_rx"]
        # With no `timeout_char` each byte is an interrupt, and PPP's would crowd out the bucket's.
        return machine.UART(2, baudrate=baud, tx=tx, rx=rx, rxbuf=4096, txbuf=1024, timeout_char=2)

    def _network(self) -> "Network":
        if "lte" in self._config:
            from tameike_node.board.cellular import Cellular

            supply, key = self._output("modem_power"), self._output("modem_key")
            return Cellular(
                self._config["lte"],
                lambda: self._link_uart(115_200),
                self._pin("link_tx"),
                supply,
                key,
            )
        from tameike_node.board.wifi import WiFi

        return WiFi(self._config.get("wifi", {}))


class _Usb:
    """The console, as the line to the gateway. What is logged there is noise to it."""

    def __init__(self) -> None:
        self._poller = select.poll()
        self._poller.register(sys.stdin, select.POLLIN)

    def write(self, data: bytes) -> None:
        sys.stdout.buffer.write(data)

    def read(self, count: int) -> bytes:
        data = b""
        while len(data) < count and self._poller.poll(0):
            data += sys.stdin.buffer.read(1)
        return data
