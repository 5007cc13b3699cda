"""Read a node's sensors and link over USB, and say plainly what is wrong with each."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC
from typing import Any, NamedTuple

from tameike.language import mark, say, sense
from tameike.site.days import iso_time
from tameike_app.nodes import usb

_I2C_ADDRESSES = {"ads1115": (0x48, range(0x48, 0x4C)), "bme280": (0x76, range(0x76, 0x78))}
_CLOCK_CHIP = 0x68
_METERS = ("pzem004t", "pzem017", "sdm120")
_WELL = sense("sensor", "OK")
# By the firmware's reason for a missing value.
_SENSOR_ADVICE = {
    "": _WELL,
    "error": mark("The driver failed."),
    "garbled": mark("Its answer is garbled. Check the type, the baud rate and the ground wire."),
    "refused": mark("It refuses the request. Check the type, or the register map."),
    "loop_open": mark("The loop is open. Check for a cut cable, reversed wires, or no supply."),
    "loop_high": mark(
        "Too much current. Check for a short, a failed gauge, or the wrong loop_ohms."
    ),
    "range": mark(
        "The signal is outside the gauge's range. Check the table, and the input's number."
    ),
    "unit": mark(
        "Its unit is unknown or does not fit. Sink it to a measured depth; set unit, or "
        "m_per_count = metres ÷ reading."
    ),
}
_UNIT_ASSUMED = mark(
    "Its unit is assumed, and may be wrong tenfold. Sink it to a measured depth, and set unit."
)
_FLOAT_DOWN = mark("The float is down, or its wire is cut. Lift it: float_up must become 1.")
# By words in the firmware's reason for a failed upload. Any other is a socket's or TLS's error.
_LINK_ADVICE = {
    "Wi-Fi": mark("Check the ssid and the password, and that the network is 2.4 GHz and in reach."),
    "denied the SIM": mark(
        "The network is in reach. Check that the SIM is active for LTE-M, and the apn, "
        "username and password."
    ),
    "modem|cellular|data call|PPP": mark(
        "Check the modem's supply and wires, the antenna, the SIM and the apn."
    ),
    "refused the login|does not allow": mark(
        "Install it with the broker's --secrets. A Mosquitto of your own then needs a SIGHUP."
    ),
    "did not acknowledge": mark(
        "Check that the gateway runs with this pond in its site file, and any cable or radio."
    ),
    "": mark("Check the broker's host, port and certificate, --broker-listen, and any firewall."),
}


class Part(NamedTuple):
    """A sensor, the clock chip or the link."""

    type: str
    values: dict[str, float | None]
    seen: str
    """The raw signal or error, in the firmware's words."""
    ok: bool
    diagnosis: str

    @property
    def values_text(self) -> str:
        return "  ".join(f"{name} {_figure(value)}" for name, value in self.values.items())


class Checked(NamedTuple):
    node: str
    sensors: list[Part]


@contextmanager
def check_node(device: str | None = None) -> Iterator[Iterator[Checked]]:
    """Gives fresh readings for as long as they are asked for, and then restarts the node."""
    with usb.connect(device) as board:
        yield map(_checked, board.readings())


def _figure(value: float | None) -> str:
    """A meter's count is given in full."""
    return "-" if value is None else f"{value:.0f}" if abs(value) >= 1e6 else f"{value:.7g}"


def _checked(report: dict[str, Any]) -> Checked:
    parts = [_sensor(one["settings"], one["result"], report["i2c"]) for one in report["sensors"]]
    if "clock" in report:
        t, answers = report["clock"], _CLOCK_CHIP in report["i2c"]
        seen = iso_time(t, UTC) if t else ""
        parts.append(Part("ds3231", {}, seen, answers, _clock_advice(t, answers)))
    failure = report.get("upload")
    parts.append(Part("link", {}, failure or "", not failure, _link_advice(failure)))
    return Checked(f"{report['pond']}/{report['node']}", parts)


def _sensor(settings: dict[str, Any], result: dict[str, Any], on_i2c: list[int]) -> Part:
    values = dict.fromkeys(result["fields"]) | result["values"]
    ok, advice = not result["reason"], _sensor_advice(settings, result["reason"], on_i2c)
    if ok and result.get("unit_assumed"):
        ok, advice = False, say(_UNIT_ASSUMED)
    elif values.get("float_up") == 0:  # as it rightly is on a bench
        advice = say(_FLOAT_DOWN)
    return Part(settings["type"], values, result["seen"], ok, advice)


def _sensor_advice(sensor: dict[str, Any], reason: str, on_i2c: list[int]) -> str:
    """`sensor` is its settings, and `on_i2c` the addresses that answer."""
    if reason != "no_answer":
        return say(_SENSOR_ADVICE.get(reason or "", _SENSOR_ADVICE["error"]))
    if sensor["type"] in _I2C_ADDRESSES:
        usual, possible = _I2C_ADDRESSES[sensor["type"]]
        if found := [at for at in on_i2c if at in possible and at != sensor.get("address", usual)]:
            return say("It answers at another address. Set address = {:#x}.", found[0])
        if on_i2c:
            return say("Other chips answer on I²C, but not this one. Check its four wires.")
        return say(
            "Nothing answers on I²C. Check 3.3 V and ground, and whether SDA and SCL are swapped."
        )
    silent = mark("No answer. Check its supply, address and baud rate, and whether {} are swapped.")
    advice = say(silent, "TX/RX" if sensor["type"] == "pzem004t" else "A/B")
    if sensor["type"] in _METERS:
        return say("{} A meter fed by the turbine is also silent while that is stopped.", advice)
    return advice


def _clock_advice(t: int | None, answers: bool) -> str:
    if t:
        return say(_WELL)
    if answers:
        return say("Not set yet; the gateway sets it. If this comes back, change its battery.")
    return say("No DS3231 answers. Check its four wires, or set clock_chip = false.")


def _link_advice(failure: str | None) -> str:
    """`failure` is why the last upload failed: empty if it did not, None if there was none."""
    if failure is None:
        return say(
            "No upload has ended since power-up. Let it run for five minutes, and check again."
        )
    found = (advice for words, advice in _LINK_ADVICE.items() if re.search(words, failure))
    return say(next(found) if failure else _WELL)
