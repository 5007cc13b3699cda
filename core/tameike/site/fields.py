"""A field: where one measurement stands in a device's messages, and how to convert it."""

from dataclasses import dataclass, replace
from typing import Any

from tameike.language import mark, say
from tameike.language.errors import suggest
from tameike.physics.measurements import MEASUREMENTS
from tameike.physics.units import find_unit, unit_names
from tameike.site.keys import KEYS
from tameike.site.section import Section

FIELD_NAMES = (*MEASUREMENTS, "distance_m")
"""A distance is from a sensor down to the water, and becomes a level by its mounting height."""

# By the end of a measurement's name: its dimension, and the name's unit in the dimension's first.
_UNITS = {
    "m": (mark("length"), 1),
    "mm": (mark("length"), 1e-3),
    "kpa": (mark("pressure"), 1),
    "m3s": (mark("flow"), 1),
    "w": (mark("power"), 1),
    "wh": (mark("energy"), 1),
    "v": (mark("voltage"), 1),
    "c": (mark("temperature"), 1),
    "pct": (mark("share"), 0.01),
}


@dataclass(frozen=True)
class Field:
    """The measurement is scale × the value as sent + offset."""

    name: str
    path: str = "value"
    """JMESPath. A message that is only a number has it as `value`."""
    topic: str = "*"
    """The end of the topics that have it; * stands for anything."""
    scale: float = 1.0
    offset: float = 0.0
    valid: tuple[float, float] | None = None
    """Of the value as sent, like `missing`."""
    missing: tuple[float, ...] = ()
    address: int | None = None
    """This and the rest are for Modbus."""
    function: int = 3
    type: str = "u16"
    word_order: str = "big"


def unit_of(name: str) -> tuple[str, float]:
    """A measurement's dimension, and its unit in that dimension's base unit."""
    return _UNITS.get(name.rpartition("_")[2], ("", 1))


def read_field(device: Section, name: str) -> Field | None:
    """None for `false`, which turns off what the model would read."""
    written, key = device.content[name], device.name(name)
    if written is False:
        return None
    if isinstance(written, str):
        device = replace(device, content={name: {"path": written}})
    if not isinstance(device.content[name], dict):
        example = '{ path = "a.b", unit = "cm" }'
        cause = say("{} must be a path in quotes, a table such as {}, or false", key, example)
        raise device.error(name, cause)
    section = device.child(name)
    given: dict[str, Any] = section.read(KEYS["pond.device.field"])
    if "unit" in given:
        dimension, base = unit_of(name)
        unit = find_unit(written_unit := given.pop("unit"))
        if unit is None or unit.dimension != dimension:
            hint = suggest(written_unit, unit_names(dimension))
            cause = say("{} is no unit of {}. {}", section.name("unit"), say(dimension), hint)
            raise section.error("unit", cause)
        given["scale"] = given.get("scale", 1) * unit.factor / base
        given["offset"] = unit.to_base(given.get("offset", 0)) / base
    return Field(name, **given)
