"""Check the [[sensor]] tables of a node's settings."""

from typing import Any

from tameike.language import mark, say
from tameike.site import values
from tameike.site.section import Section
from tameike.site.values import Check, number, whole
from tameike_node.drivers.qdy30a import METRES

_FIELDS = (
    *("pond_kpa", "pond_m", "air_kpa", "water_c", "channel_m"),
    *("power_w", "energy_wh", "generator_v", "rain_mm", "battery_v", "pipe_kpa"),
)
_METERED = ("power_w", "energy_wh", "generator_v")
_FIXED_FIELDS = {
    "bme280": ("air_kpa",),
    "bucket": ("rain_mm",),
    "float": ("float_up",),
    "qdy30a": ("pond_m",),
}
_ADC_VOLTS = {"ads1115": 3.3, "adc": 3.1}  # the supply, and the chip's own range


def _table(value: object) -> list[list[float]]:
    rows = values.pairs(value, mark("[signal, value]"))
    table = sorted([number(-1e6, 1e6)(x), number(-1e6, 1e6)(y)] for x, y in rows)
    if len({signal for signal, _ in table}) < len(table):
        raise ValueError(say("gives one signal twice"))
    return table


def _registers(value: object) -> dict[str, list[object]]:
    found = {}
    for field, entry in value.items() if isinstance(value, dict) and value else [("", None)]:
        if not isinstance(entry, list) or len(entry) != 3:
            raise ValueError(say("must be as {}", '{ power_w = [register, "u16", scale] }'))
        kind = values.choice("u16", "s16", "u32", "s32", "f32")(entry[1])
        name = str(values.choice(*_FIELDS)(field))
        found[name] = [whole(0, 65_534)(entry[0]), kind, number(-1e6, 1e6)(entry[2])]
    return found


_ANALOGUE: dict[str, Check] = {
    "field": values.choice(*_FIELDS),
    "table": _table,
    "loop_ohms": number(10, 1000),
    "readings": whole(1, 51),
}
_BUS: dict[str, Check] = {
    "address": whole(1, 248),
    "baud": whole(1200, 115_200),
    "parity": values.choice("none", "even", "odd"),
    "stop_bits": whole(1, 2),
    "bus": values.choice("rs485", "ttl"),
}
_MAP: dict[str, Check] = {
    "registers": _registers,
    "function": whole(3, 4),
    "low_word_first": values.yes_or_no,
}
_LEVEL: dict[str, Check] = {
    "field": values.choice("pond_m", "channel_m"),
    "unit": values.choice(*METRES),
    "m_per_count": number(1e-7, 1),
}
# For each type: its keys, and those of them that it needs.
_TYPES: dict[str, tuple[dict[str, Check], tuple[str, ...]]] = {
    "ads1115": (
        _ANALOGUE | {"input": whole(0, 3), "address": whole(0x48, 0x4B)},
        ("field", "input", "table"),
    ),
    "adc": (_ANALOGUE | {"pin": whole(0, 48)}, ("field", "pin", "table")),
    "bme280": ({"address": whole(0x76, 0x77)}, ()),
    "bucket": ({"mm_per_tip": number(0.01, 10)}, ()),
    "float": ({}, ()),
    "qdy30a": (_BUS | _LEVEL, ()),
    "pzem004t": (_BUS, ()),
    "pzem017": (_BUS, ()),
    "sdm120": (_BUS | {"reversed": values.yes_or_no}, ()),
    "modbus": (_BUS | _MAP, ("registers",)),
}


def read_sensors(sections: list[Section]) -> list[dict[str, Any]]:
    sensors: list[dict[str, Any]] = []
    taken: set[str] = set()
    for section in sections:
        kinds: dict[str, Check] = {"type": values.choice(*_TYPES)}
        kind = section.read(kinds, ["type"], set(section.content) - {"type"})["type"]
        sensor = section.read(kinds | _TYPES[kind][0], _TYPES[kind][1])
        _check_signal(section, sensor)
        if {"unit", "m_per_count"} <= sensor.keys():
            raise section.error("unit", say("give unit or m_per_count, not both"))
        for claim in [*fields(sensor), *_place(sensor)]:
            if claim in taken:
                raise section.error("type", say("an earlier sensor has {} too", claim))
            taken.add(claim)
        sensors.append(sensor)
    return sensors


def unit_notes(sensors: list[dict[str, Any]]) -> list[str]:
    note = mark(
        "The qdy30a for {} has no unit, and such gauges number their units in two ways. "
        "Compare it with a measured depth, and set unit."
    )
    gauges = [one for one in sensors if one["type"] == "qdy30a"]
    return [say(note, *fields(one)) for one in gauges if not one.keys() & {"unit", "m_per_count"}]


def fields(sensor: dict[str, Any]) -> tuple[str, ...]:
    if "field" in sensor:
        return (sensor["field"],)
    return tuple(sensor.get("registers") or _FIXED_FIELDS.get(sensor["type"], _METERED))


def bus(sensor: dict[str, Any]) -> str | None:
    if "baud" not in _TYPES[sensor["type"]][0]:
        return None
    return str(sensor.get("bus", "ttl" if sensor["type"] == "pzem004t" else "rs485"))


def _place(sensor: dict[str, Any]) -> list[str]:
    if sensor["type"] == "ads1115":
        address = sensor.get("address", 0x48)
        return [say("input {} of the ADS1115 at {:#x}", sensor["input"], address)]
    return [say("{} address {}", bus(sensor), sensor.get("address", 1))] if bus(sensor) else []


def _check_signal(section: Section, sensor: dict[str, Any]) -> None:
    if limit_v := _ADC_VOLTS.get(sensor["type"]):
        ohms = sensor.get("loop_ohms")
        most_v = 0.021 * ohms if ohms else sensor["table"][-1][0]
        if most_v > limit_v:
            cause = mark("this puts {:.3g} V on an input that takes {} V. {}")
            divider = say("Use a divider, or for a 4-20 mA loop add loop_ohms")
            key, advice = ("loop_ohms", say("Use 100 Ω")) if ohms else ("table", divider)
            raise section.error(key, say(cause, most_v, limit_v, advice))
