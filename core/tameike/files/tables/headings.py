"""Split a heading such as "Abs Pres, kPa (S/N: 1)" or "降水量の合計(mm)" into name and unit."""

import re
from functools import lru_cache
from typing import NamedTuple

from tameike.files.tables.grid import clean
from tameike.physics.units import Unit, find_unit, with_slashes

_BRACKETS = re.compile(r"[(\[【〔]([^()\[\]【】〔〕]*)[)\]】〕]")
_SEPARATORS = re.compile(r"[\s_\-./#:*]+")


class Heading(NamedTuple):
    key: str
    """The name in lower case, with no unit, remark, space or punctuation."""
    unit: Unit | None
    remark: str
    """What stood in brackets or after a comma and was no known unit."""


@lru_cache(maxsize=4096)
def parse_heading(text: str) -> Heading:
    text = re.sub(r"_(avg|smp|med)$", "", clean(text[:300]).lower())  # Campbell's statistics
    text = re.sub(r"(?:[\s_]|(?<=time)|(?<=date))((gmt|utc|jst)([+-][0-9:]+)?)$", r" (\1)", text)
    text = re.sub(r"[\s_]mm[_/]?hr?$", " (mm/h)", with_slashes(text))
    name, *asides = _BRACKETS.sub(" ", text).split(",")
    asides = [aside.strip() for aside in asides + _BRACKETS.findall(text)]
    unit = next(filter(None, map(find_unit, asides)), None)
    if unit is None:
        name, unit = _split_suffix(name.strip())
    remark = " ".join(aside for aside in asides if not find_unit(aside))
    return Heading(_SEPARATORS.sub("", name), unit, remark)


def _split_suffix(name: str) -> tuple[str, Unit | None]:
    """A unit at the end, as in flow_m3s, "level in cm" or 水位m."""
    for cut in re.finditer(r"[\s_\-/]+(?:in[\s_]+(?=\S))?|(?<=[^\x00-\x7f])(?=[a-z千万])", name):
        unit = find_unit(name[cut.end() :].replace("_", "/"))
        if cut.start() and unit and unit.name != "a":
            return name[: cut.start()], unit
    return name, None


def keys(names: str) -> frozenset[str]:
    """A vocabulary of heading keys, from one string."""
    return frozenset(names.split())
