"""Stand-ins for the ESP32's `machine`, `esp32` and `network`, wired to fake parts."""

import json
import os
import sys

import fake_time
from fake_parts import Ads1115, Modem, Slave
from fake_time import Done, Reset, World

from tameike_node.pins import DEFAULTS

EXT0_WAKE, WAKEUP_ALL_LOW, WAKEUP_ANY_HIGH, STA_IF = 2, False, True, 0


class Bench:
    """What is wired to the board, and what has happened to it."""

    adc = Ads1115(1.2, 1.5, 2.1, 0)
    meter = Slave({0: 20000, 2: 24100, 4: 1, 5: 256}, stop=2)
    modem = Modem()
    i2c = {0x48: adc}  # noqa: RUF012
    uarts = {DEFAULTS["rs485_tx"]: [meter], DEFAULTS["link_tx"]: [modem]}  # noqa: RUF012
    levels, handlers, resets = {}, {}, {}
    memory, wake_level, woken, asleep = b"", None, 0, False
    sleep_rate, wifi, sessions, most_sessions = 1, True, 0, 0


def set_bucket(level):
    pin = DEFAULTS["bucket"]
    fell, Bench.levels[pin] = Bench.levels.get(pin, 1) and not level, level
    if Bench.asleep and level == Bench.wake_level:
        Bench.woken = EXT0_WAKE
        raise Reset("bucket")
    if fell and pin in Bench.handlers:
        Bench.handlers[pin](None)


class Valve:
    """Worked by its relays. The channel's loop, on input 1, follows it."""

    def __init__(self, position):
        self.position, self._way, self._since_ms = position, 0, World.ms
        self.relay()

    def relay(self):
        opens, closes = (
            Bench.levels.get(DEFAULTS[name], 0) for name in ("valve_open", "valve_close")
        )
        moved = self._way * (World.ms - self._since_ms) / 60_000
        assert not (opens and closes)
        assert abs(moved) <= 2 / 60
        self.position = min(1, max(0, self.position + moved))
        self._way, self._since_ms = opens - closes, World.ms
        contacts = {"at_closed": self.position > 0, "at_open": self.position < 1, "primed": 0}
        Bench.levels.update({DEFAULTS[name]: int(level) for name, level in contacts.items()})
        Bench.adc.volts[1] = 0.4 + 1.6 * self.position


def fit_valve(position):
    Bench.valve, Bench.adc.noisy = Valve(position), True
    return Bench.valve


def loop(field, number, most):
    table = [[4, 0], [20, most]]
    return {"type": "ads1115", "field": field, "input": number, "loop_ohms": 100, "table": table}


VALVE_NODE = {
    "link_key": "key",
    "sensors": [
        loop("pond_m", 0, 10),
        loop("channel_m", 1, 1),
        {"type": "ads1115", "field": "battery_v", "input": 2, "table": [[0, 0], [3, 18]]},
        {"type": "pzem017"},
    ],
    "valve": {"id": "x", "stroke_s": 60, "closing_s": 60, "max_v": 260, "low_battery_v": 12}
    | {"no_load_s": 60, "prime_s": 300, "settle_s": 20, "step_s": 5, "standing": None}
    | {"depth": [0, {"pond_m": 1}], "rating": [[0, 0], [1, 0.1]], "lowest_depth_m": 1}
    | {"full_depth_m": 8, "dam_height_m": 9, "bed_m": 0, "max_flow_m3s": 0.06}
    | {"load_from_m3s": 0.02, "w_per_m4s": 4900},
}


def cut_power(seconds):
    World.ms, World.rtc_ms, Bench.memory = World.ms + 1000 * seconds, 0, b""
    raise Reset("power")


def live(seconds, start):
    """Boot, and boot again at each reset, for so long."""
    World.end_ms = seconds and World.ms + 1000 * seconds
    while True:
        World.watchdog, Bench.handlers, Bench.asleep, Bench.sessions = None, {}, False, 0
        try:
            start()
        except Reset as cause:
            Bench.modem.supply(0)  # its switch has a pull-down
            Bench.resets[cause.args[0]] = Bench.resets.get(cause.args[0], 0) + 1
            Bench.woken *= cause.args[0] == "bucket"
        except Done:
            return


def write_config(**settings):
    config = {"pond": "p", "node": "n", "wifi": {"ssid": "pond", "password": "secret"}}
    config["broker"] = {"host": "127.0.0.1"}
    config["sensors"] = [
        loop("pond_kpa", 0, 250),
        {"type": "ads1115", "field": "channel_m", "input": 1, "table": [[0, 0], [3, 0.5]]},
        {"type": "pzem017"},
        {"type": "bucket"},
    ]
    config.update(settings)
    os.mkdir("a")
    for path, content in (("a/config.json", config), ("credentials.json", {"broker": {}})):
        with open(path, "w") as file:
            json.dump(content, file)


class Pin:
    IN, OUT, PULL_UP, IRQ_FALLING = range(4)

    def __init__(self, number, _mode=None, _pull=None, value=None, hold=None):
        self.number = number
        if value is not None:
            self.value(value)

    def init(self, *_, **__):
        pass

    def value(self, level=None):
        if level is None:
            return Bench.levels.get(self.number, 1)
        Bench.levels[self.number] = level
        if self.number == DEFAULTS["modem_power"]:
            Bench.modem.supply(level)
        elif self.number == DEFAULTS["modem_key"]:
            Bench.modem.key(level)
        elif self.number in (DEFAULTS["valve_open"], DEFAULTS["valve_close"]):
            Bench.valve.relay()
        return None

    def irq(self, handler, _trigger):
        Bench.handlers[self.number] = handler


class Part:
    def __init__(self, *_, **settings):
        self.settings = settings


class I2C(Part):
    def scan(self):
        return sorted(Bench.i2c)

    def readfrom_mem(self, address, register, count):
        return self._chip(address).read(register, count)

    def writeto_mem(self, address, register, data):
        self._chip(address).write(register, data)

    def _chip(self, address):
        if address not in Bench.i2c:
            raise OSError(19)
        return Bench.i2c[address]


class UART(Part):
    IRQ_RX, IRQ_RXIDLE = 1, 0x1000
    waiting, handler, trigger, timer_references = b"", None, 0, 1

    def irq(self, handler, trigger):
        self.handler, self.trigger = handler, trigger

    def burst(self):
        """As in MicroPython 1.28.0: waiting for a quiet line takes a reference to the watchdog's
        timer group, and the group is reset when the one-byte count has wrapped."""
        if self.trigger & self.IRQ_RXIDLE:
            if not self.timer_references:
                World.watchdog = None
            self.timer_references = (self.timer_references + 1) % 256
        self.handler(self)

    def write(self, data):
        line = self.settings["baudrate"], self.settings.get("stop", 1)
        for device in Bench.uarts.get(self.settings["tx"], []):
            self.waiting += device.answer(data, *line)

    def read(self, count):
        data, self.waiting = self.waiting[:count], self.waiting[count:]
        return data or None


class ADC(Part):
    ATTN_11DB = 3

    def read_uv(self):
        raise OSError(116)


class WDT:
    def __init__(self, timeout):
        World.watchdog = timeout, World.ms + timeout

    def feed(self):
        if World.watchdog:
            World.watchdog = World.watchdog[0], World.ms + World.watchdog[0]


class Timer(Part):
    ONE_SHOT = 0

    def init(self, mode, period, callback):
        boot = Bench.handlers
        fake_time.at(period / 1000, lambda: boot is Bench.handlers and callback(self))


class RTC:
    def memory(self, data=None):
        assert data is None or len(data) <= 2048
        Bench.memory = Bench.memory if data is None else data
        return Bench.memory

    def datetime(self, parts):
        t = fake_time.real.mktime(parts[:3] + parts[4:7] + (0, 0, 0))
        World.rtc_ms = 1000 * (int(t) - World.epoch)


def reset():
    raise Reset("asked")


def wake_reason():
    return Bench.woken


def wake_on_ext0(_pin, level):
    Bench.wake_level = level


def deepsleep(ms):
    World.watchdog, Bench.handlers, Bench.asleep = None, {}, True
    if Bench.levels.get(DEFAULTS["bucket"], 1) == Bench.wake_level:
        raise Reset("bucket")
    fake_time.sleep_ms(int(ms / Bench.sleep_rate) + 1, Bench.sleep_rate)
    raise Reset("sleep")


class WLAN(Part):
    joined = False

    def active(self, on):
        self.joined = self.joined and on

    def connect(self, ssid, password):
        self.joined = (ssid, password) == ("pond", "secret")

    def isconnected(self):
        return self.joined and Bench.wifi


class PPP:
    SEC_NONE, SEC_PAP, SEC_CHAP = range(3)

    def __init__(self, uart):
        self.uart, self.polls, Bench.ppp = uart, 0, self

    def poll(self, *_):
        self.polls += 1

    def connect(self, *, security=SEC_NONE, user=None, key=None):
        assert Bench.modem.in_call
        self.uart.irq(self.poll, UART.IRQ_RXIDLE)
        Bench.login = security, user, key
        Bench.sessions += 1
        Bench.most_sessions = max(Bench.most_sessions, Bench.sessions)

    def isconnected(self):
        return Bench.modem.awake

    def disconnect(self):
        pass


for name in ("machine", "esp32", "network"):
    sys.modules[name] = sys.modules[__name__]
