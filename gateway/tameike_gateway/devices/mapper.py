"""The one mapper: find each field in a part's content, check it, and convert it."""

import math
import re
from collections.abc import Iterable
from fnmatch import fnmatchcase
from functools import cache
from typing import Any

import jmespath
from jmespath.exceptions import JMESPathError

from tameike.language import mark
from tameike.physics.units import find_unit
from tameike.records.messages import MAX_MAGNITUDE
from tameike.site.fields import Field, unit_of
from tameike_gateway.devices import registers
from tameike_gateway.devices.parts import NO_VALUE, OUT_OF_RANGE, SENSOR_FAILED, Fault, Values

# Some decoders write a unit after the number, as in "2210 mm".
_PLAIN = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_UNIT = re.compile(r" ?([A-Za-z°%/³]{1,6}|m3/[sh])?")
_NO_VALUE_WORDS = ("", "nan", "none", "null", "unknown", "unavailable")
_ADDS_UP = ("power_w", "energy_wh")
_NOT_A_NUMBER = Fault(mark("not_a_number"))
_DEEPEST = 20


def measure(fields: Iterable[Field], topic: str, content: dict[str, Any]) -> Values:
    """What the content does not mention is left out. Of two fields, the first found counts."""
    found: Values = {}
    marked: Any = None
    for field in fields:
        if field.name in found or not is_on(field, topic):
            continue
        if field.address is not None:
            raw: Any = registers.value(content, field)
        elif (raw := search(field.path, content)) is None:
            # JMESPath cannot tell null from absent, and only the first is a fault.
            marked = marked or _with_nulls_marked(content, _DEEPEST)
            raw = search(field.path, marked)
        if raw is not None:
            found[field.name] = _converted(field, raw)
    return found


def is_on(field: Field, topic: str) -> bool:
    return field.topic == "*" or fnmatchcase(f"/{topic}", f"*/{field.topic}")


def search(path: str, content: Any) -> Any:
    try:
        return _compiled(path).search(content)
    except (JMESPathError, TypeError, ValueError, ArithmeticError, RecursionError):
        return None  # as when sum() is given a field that is absent


def number(raw: object) -> float | Fault:
    if isinstance(raw, Fault):
        return raw
    if isinstance(raw, str):
        text = raw.strip()
        if (plain := _PLAIN.match(text)) and _UNIT.fullmatch(text, plain.end()):
            raw = float(plain[0])
        elif text.lower() in _NO_VALUE_WORDS:
            return NO_VALUE
    if raw is None or (isinstance(raw, float) and math.isnan(raw)):
        return NO_VALUE
    if isinstance(raw, bool) or not isinstance(raw, int | float):
        return _NOT_A_NUMBER
    return float(raw) if abs(raw) < 1e300 else OUT_OF_RANGE


def _converted(field: Field, raw: object) -> float | Fault:
    """A list of powers or energies is one for each phase, and is added up."""
    total = 0.0
    for item in raw if isinstance(raw, list) and raw and field.name in _ADDS_UP else [raw]:
        if isinstance(value := number(item), Fault):
            return value
        if isinstance(item, str) and not _is_in_its_unit(field, item):
            return Fault(mark("wrong_unit"))
        if value in field.missing:
            return SENSOR_FAILED
        if field.valid and not field.valid[0] <= value <= field.valid[1]:
            return OUT_OF_RANGE
        total += value
    total = field.scale * total + field.offset
    return round(total, 9) + 0.0 if abs(total) < MAX_MAGNITUDE else OUT_OF_RANGE


def _is_in_its_unit(field: Field, text: str) -> bool:
    """A unit after the number must be the one that the field converts from."""
    if not (written := _PLAIN.sub("", text.strip(), 1).strip()):
        return True
    (dimension, base), unit = unit_of(field.name), find_unit(written)
    if unit is None or unit.dimension != dimension:  # such as mA, which needs a scale
        return field.scale != 1
    return math.isclose(abs(field.scale), unit.factor / base)


def _with_nulls_marked(content: Any, depth: int) -> Any:
    if isinstance(content, dict) and depth:
        return {key: _with_nulls_marked(item, depth - 1) for key, item in content.items()}
    if isinstance(content, list) and depth:
        return [_with_nulls_marked(item, depth - 1) for item in content]
    return NO_VALUE if content is None else content


_compiled = cache(jmespath.compile)
