"""Read one [pond.rating] table, of whichever kind."""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

from tameike.physics import rating
from tameike.physics.rating import Curve, PowerLaw, Rating, RatingTable, Segments
from tameike.site import values
from tameike.site.section import Section
from tameike.site.values import Check, number

_LEVEL = number(-5000, 5000)
_WIDTH = number(0.01, 1000)
_A = number(1e-30, 1e30)
_LAW: dict[str, Check] = {"a": _A, "b": number(0.1, 10), "zero_m": _LEVEL}
_LARGEST_STEP = 0.1  # between two segments, where they should meet


class _Kind(NamedTuple):
    make: Callable[..., Curve]
    checks: dict[str, Check]
    required: tuple[str, ...]


def _table(*, table: list[tuple[float, float]]) -> Curve:
    return RatingTable(*zip(*table, strict=True))


KINDS = {
    "power": _Kind(PowerLaw, _LAW, ("a", "b")),
    "quadratic": _Kind(rating.quadratic, {"a": _A, "b": _LEVEL}, ("a", "b")),
    "table": _Kind(
        _table, {"table": values.rising_pairs("[level in m, flow in m³/s]")}, ("table",)
    ),
    "v_notch": _Kind(
        rating.v_notch,
        {"angle_deg": number(10, 150), "coefficient": number(0.3, 1), "zero_m": _LEVEL},
        (),
    ),
    "rectangular_weir": _Kind(
        rating.RectangularWeir,
        {"width_m": _WIDTH, "contractions": number(0, 2), "zero_m": _LEVEL},
        ("width_m",),
    ),
    "manning": _Kind(
        rating.UniformChannel,
        {
            "width_m": _WIDTH,
            "slope": number(1e-6, 0.5),
            "manning_n": number(0.005, 0.2),
            "side_slope": number(0, 20),
            "zero_m": _LEVEL,
        },
        ("width_m", "slope", "manning_n"),
    ),
}
_COMMON: dict[str, Check] = {"kind": values.choice(*KINDS), "gauged_m": values.low_and_high}


def read_rating(section: Section) -> Rating:
    given: dict[str, Any]
    if "segments" in section.content:
        given = section.read(_COMMON | {"kind": values.choice("power")}, tables=["segments"])
        return Rating(_segments(section), given.get("gauged_m"))
    only_kind = {key: value for key, value in section.content.items() if key == "kind"}
    default = "table" if "table" in section.content else "power"
    kind = KINDS[replace(section, content=only_kind).read(_COMMON).get("kind", default)]
    given = section.read(_COMMON | kind.checks, kind.required, tables=["from"])
    curve = kind.make(**{key: value for key, value in given.items() if key in kind.checks})
    ends = (curve.levels_m[0], curve.levels_m[-1]) if isinstance(curve, RatingTable) else None
    return Rating(curve, given.get("gauged_m", ends))


def _segments(section: Section) -> Segments:
    laws: list[PowerLaw] = []
    breaks: list[float] = []
    for part in section.children("segments"):
        if laws:
            given = part.read(_LAW | {"above_m": _LEVEL}, ["a", "b", "above_m"])
            breaks.append(given.pop("above_m"))
        else:
            given = part.read(_LAW, ["a", "b"])
        laws.append(PowerLaw(**given))
    if not laws or any(low >= high for low, high in pairwise(breaks)):
        raise section.error("segments", "rating.segments must be listed from the lowest upward")
    for level_m, (lower, upper) in zip(breaks, pairwise(laws), strict=True):
        below, above = lower.flow_m3s(level_m), upper.flow_m3s(level_m)
        if abs(above - below) > _LARGEST_STEP * below:
            raise section.error(
                "segments",
                f"rating.segments do not meet at {level_m:g} m: {below:.4g} and {above:.4g} m³/s",
            )
    return Segments(tuple(laws), tuple(breaks))
