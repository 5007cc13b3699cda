"""Refuse pins that an ESP32-S3 cannot use, before anything is written to it."""

from typing import Any

from tameike.language import mark, say
from tameike.site.section import Section
from tameike.site.values import whole
from tameike_app.nodes.sensors import bus
from tameike_node.pins import DEFAULTS

_UNUSABLE = {
    mark("GPIO {} is a strapping pin"): (0, 3, 45, 46),
    mark("GPIO {} is the USB port"): (19, 20),
    mark("GPIO {} does not exist"): range(22, 26),
    mark("GPIO {} is wired to the flash or PSRAM"): range(26, 38),
    mark("GPIO {} is the console"): (43, 44),
}
_LAST_ADC1, _LAST_RTC = 10, 21


def read_pins(top: Section, settings: dict[str, Any]) -> dict[str, int]:
    """The pins that the settings change."""
    section = top.child("pins")
    changed: dict[str, int] = section.read(dict.fromkeys(DEFAULTS, whole(0, 48)))
    pins = DEFAULTS | changed
    uses = [(section, name, pins[name]) for name in dict.fromkeys([*_in_use(settings), *changed])]
    uses.sort(key=lambda use: use[1] in changed)  # so that a clash is laid at the user's line
    for part, sensor in zip(top.children("sensor"), settings["sensors"], strict=True):
        if sensor["type"] == "adc":
            uses.append((part, "pin", sensor["pin"]))
    owners: dict[int, str] = {}
    for part, name, pin in uses:
        if cause := _objection(name, pin, settings, owners):
            raise part.error(name, f"{part.name(name)} = {pin}: {cause}")
        owners[pin] = part.name(name)
    return changed


def _in_use(settings: dict[str, Any]) -> list[str]:
    names = ["sda", "scl", "sensor_power"]
    for sensor in settings["sensors"]:
        names += [f"{bus(sensor)}_tx", f"{bus(sensor)}_rx"] if bus(sensor) else []
        names += [sensor["type"]] * (sensor["type"] in ("bucket", "float"))
    if "valve" in settings:
        names += ["valve_open", "valve_close", "pump", "at_closed", "at_open", "primed"]
        names += ["switch_open", "switch_close"]
    if "lte" in settings or "baud" in settings.get("serial", {}):
        names += ["link_tx", "link_rx"]
    return names + ["modem_key", "modem_power"] * ("lte" in settings)


def _objection(name: str, pin: int, settings: dict[str, Any], owners: dict[int, str]) -> str | None:
    for cause, pins in _UNUSABLE.items():
        if pin in pins:
            return say("{}. Use 1, 2, 4-18, 21, 38-42, 47 or 48", say(cause, pin))
    if name == "pin" and pin > _LAST_ADC1:
        return say("GPIO {} is not on ADC1, and Wi-Fi blocks ADC2. Use 1-10, or an ADS1115", pin)
    if name in ("bucket", "sensor_power") and settings.get("deep_sleep") and pin > _LAST_RTC:
        return say("GPIO {} does not work in deep sleep. Use one up to 21", pin)
    return say("GPIO {} is taken by {}", pin, owners[pin]) if pin in owners else None
